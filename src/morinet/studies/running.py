"""Running many items: in parallel, with progress, and with failures and warnings recorded."""

import functools
import numbers
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from morinet._progress import doing, showing
from morinet.errors import ModelError, record_warnings

if TYPE_CHECKING:
    import joblib

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Value = TypeVar("Value", covariant=True)

_ENDED = object()  # what a generator gives once it has no stage left


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """What came of one call.

    Attributes
    ----------
    value : object
        What it returned, or None if it failed.
    error, warning : str
        The message of its exception, and those of its ModelWarnings. Each is empty if there was none.
    """

    value: Value | None
    error: str
    warning: str


def attempt(
    function: Callable[Arguments, Value], /, *arguments: Arguments.args, **options: Arguments.kwargs
) -> Outcome[Value]:
    """Call a function, and keep what goes wrong instead of passing it on."""
    warnings: list[str] = []
    value, error = _caught(warnings, functools.partial(function, *arguments, **options))
    return Outcome(value, error, _joined(warnings))


def attempt_in_turns(tasks: Sequence[Iterator[None]]) -> list[Outcome[None]]:
    """As `attempt`, for generators that yield between their stages. All take one stage before any takes the next.

    On tiny arrays that is quicker than one task after another, since a stage's code stays in the processor's caches.
    """
    errors = [""] * len(tasks)
    warnings: list[list[str]] = [[] for _ in tasks]
    unfinished = list(range(len(tasks)))
    while unfinished:
        for i in unfinished.copy():
            result, errors[i] = _caught(warnings[i], functools.partial(next, tasks[i], _ENDED))
            if result is _ENDED or errors[i]:
                unfinished.remove(i)
    return [Outcome(None, error, _joined(messages)) for error, messages in zip(errors, warnings, strict=True)]


def _caught(warnings: list[str], call: Callable[[], Value]) -> tuple[Value | None, str]:
    """The result of a call, and the message of its exception. Those of its ModelWarnings are added to a list."""
    with record_warnings() as recorded:
        try:
            return call(), ""
        except ModelError as failure:
            return None, str(failure)
        except Exception as failure:  # a user's own analysis may raise anything
            return None, f"{type(failure).__name__}: {failure}"
        finally:
            warnings += recorded


def _joined(warnings: list[str]) -> str:
    return " ".join(dict.fromkeys(warnings))


def run_all(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    n_jobs: int | None,
    title: str,
    progress: bool | None,
    size_of: Callable[[Item], int] = lambda _: 1,
) -> Iterator[Outcome[Value]]:
    """Attempt a function on each item, and yield the outcomes in order, as they arrive.

    `title` labels the progress bar. If `progress` is None, the bar appears only in a terminal or a notebook, and only
    once the work proves long. Within other work that is being shown, such as a command, it is one step of that.
    Where the items are batches, `size_of` lets the bar count what they hold.
    """
    import joblib  # slow to import

    parallel = _parallel(n_jobs)
    calls = (joblib.delayed(_attempt_on_one_thread)(function, item) for item in items)
    with showing(progress, at_once=bool(progress)), doing(title, total=sum(map(size_of, items))) as step:
        for item, outcome in zip(items, parallel(calls), strict=True):
            step.advance(size_of(item))
            yield outcome


def _parallel(n_jobs: int | None) -> "joblib.Parallel[Any]":
    """The workers of joblib's active back end, which must hand over each result as it arrives."""
    import joblib.parallel

    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ModelError(f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}.")
    active, _ = joblib.parallel.get_active_backend()
    # The back end "multiprocessing" cannot do that, nor pickle a lambda. Its successor starts local processes too.
    backend = "loky" if isinstance(active, joblib.parallel.BACKENDS["multiprocessing"]) else None
    try:
        return joblib.Parallel(None if n_jobs is None else int(n_jobs), backend, return_as="generator")
    except ValueError as error:
        raise ModelError(
            f"joblib cannot run the work ({error}). Choose the back end loky, threading or dask."
        ) from None


def _attempt_on_one_thread(function: Callable[[Item], Value], item: Item) -> Outcome[Value]:
    # Sums are split by thread, so one thread everywhere makes results the same for any number of workers.
    with _ONE_THREAD:
        return attempt(function, item)


class _ThreadLimit:
    """Holds the numerical libraries to one thread, for as long as any thread of this process is inside it.

    Most libraries have one count for the whole process. With threadpoolctl's own `limit`, the first item to end
    would lift the limit for those that are still running. Others have a count for each thread, so each entry sets it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entered = 0
        self._former_counts: dict[Any, int] = {}

    def __enter__(self) -> None:
        with self._lock:
            for pool in _thread_pools().lib_controllers:
                if (count := pool.get_num_threads()) not in (None, 1):
                    self._former_counts.setdefault(pool, count)
                    _set_thread_count(pool, 1)
            self._entered += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._entered -= 1
            while not self._entered and self._former_counts:
                _set_thread_count(*self._former_counts.popitem())


_ONE_THREAD = _ThreadLimit()


def _set_thread_count(pool: Any, count: int) -> None:
    """Newer versions of threadpoolctl let the first thread that sets OpenBLAS's count own it, and ignore the others."""
    disown = getattr(pool, "clear_controlling_thread", lambda force: None)
    disown(force=True)
    pool.set_num_threads(count)
    disown(force=True)


@functools.cache
def _thread_pools() -> Any:
    """The controller of the numerical libraries' threads. It is kept, since finding those libraries is slow."""
    import sksundae  # noqa: F401  # it brings a LAPACK of its own, which is found only once it is loaded
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()
