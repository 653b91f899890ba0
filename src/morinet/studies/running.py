"""Running many items: in parallel, with progress, and with failures and warnings recorded."""

import functools
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from morinet.errors import COLLECTED, ModelError

_QUIET_SECONDS = 2.0


@dataclass(frozen=True)
class Outcome:
    value: Any = None
    error: str = ""
    warning: str = ""


def attempt(function: Callable[..., Any], *arguments: Any) -> Outcome:
    """Call a function, and keep what goes wrong instead of passing it on."""
    warnings: list[str] = []
    token = COLLECTED.set(warnings)
    try:
        value, error = function(*arguments), ""
    except ModelError as failure:
        value, error = None, str(failure)
    except Exception as failure:
        value, error = None, f"{type(failure).__name__}: {failure}"
    finally:
        COLLECTED.reset(token)
    return Outcome(value, error, " ".join(dict.fromkeys(warnings)))


@functools.cache
def _thread_pools() -> Any:
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()


def _run_one(function: Callable[[Any], Any], item: Any) -> Outcome:
    # Sums are split by thread, so one thread everywhere makes results the same for any number of workers.
    with _thread_pools().limit(limits=1):
        return attempt(function, item)


def run_all(
    function: Callable[[Any], Any], items: Sequence[Any], n_jobs: int | None, title: str, progress: bool | None
) -> Iterator[Outcome]:
    """The outcomes, in order. By default a progress bar appears in a terminal or notebook once the work proves long."""
    import joblib
    from rich.console import Console
    from rich.progress import Progress

    if n_jobs is not None and (not isinstance(n_jobs, int) or n_jobs == 0):
        raise ModelError(f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}.")
    console = Console(file=sys.stderr)
    shows = console.is_terminal or console.is_jupyter if progress is None else progress
    bar, started = (
        Progress(console=console, transient=progress is None, redirect_stdout=False, redirect_stderr=False),
        time.monotonic(),
    )
    task = bar.add_task(title, total=len(items))
    try:
        for outcome in joblib.Parallel(n_jobs, return_as="generator")(
            joblib.delayed(_run_one)(function, item) for item in items
        ):
            bar.advance(task)
            if shows and (progress or time.monotonic() - started > _QUIET_SECONDS):
                bar.start()
            yield outcome
    finally:
        if bar.live.is_started:
            bar.stop()
