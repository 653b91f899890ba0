"""PathMemoryFunction, the public face of one memory function along a path."""

from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from morinet.errors import choose
from morinet.numerics.arrays import Array
from morinet.projection.along.projection import PathTerm
from morinet.projection.protocol import MemoryFunctionBase, as_lags

if TYPE_CHECKING:
    import pandas


class PathMemoryFunction(MemoryFunctionBase[PathTerm]):
    """How strongly a source's deviation from a path, a time lag ago, acts on a target's rate of change now.

    Along a cycle or a transient that also depends on when "now" is. So `f(lags, time=t)` gives `M(t, t − lag)`, and
    `f(lags)` its mean over the path. Get one from `PathMemory.function`. Where it is positive, a past excess of the
    source raises the target. Its unit is that of the target, per unit of the source and per time squared.

    Attributes
    ----------
    source, target : str
        The ids of two subnetwork species.

    Examples
    --------
    A protein of the repressilator represses itself through the other two, most of all after a delay of about 2.

    >>> net = mn.load("repressilator")
    >>> along = mn.Projector(net, ["A"]).project_along(mn.limit_cycle(net))
    >>> f = along.function("A", "A")
    >>> round(f.peak_lag, 1), round(f(f.peak_lag), 2)
    (1.9, -2.91)
    """

    def __init__(self, term: PathTerm) -> None:
        super().__init__(term)
        ids = term.projection.ids
        self.source = ids[term.source]
        self.target = ids[term.reading.target]

    @overload
    def __call__(self, lags: float, time: float | None = None) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, lags: ArrayLike, time: float | None = None) -> Array: ...
    def __call__(self, lags: ArrayLike, time: float | None = None) -> float | Array:
        """Evaluate the function.

        Parameters
        ----------
        lags : float or array of float
            Times of zero or more. Along a run they must not reach back past its start.
        time : float, optional
            The present, on the clock of the cycle or the run. Without it you get the mean over one period, or over
            all those times of the run that lie at least a lag after its start.

        Returns
        -------
        float or ndarray
            The values, in the shape of `lags`.

        Examples
        --------
        The same delay acts far more strongly at some phases of the cycle than at others.

        >>> net = mn.load("repressilator")
        >>> f = mn.Projector(net, ["A"]).project_along(mn.limit_cycle(net)).function("A", "A")
        >>> [round(f(1.0, time=time), 2) for time in (0, 2, 4)]
        [-1.77, -0.06, -1.38]
        """
        asked = as_lags(lags)
        term = self._term
        flat = term.mean(asked.ravel()) if time is None else term.at(time, asked.ravel())
        return flat.reshape(asked.shape) if asked.ndim else float(flat[0])

    @property
    def amplitude(self) -> float:
        """The mean memory at zero lag."""
        return self(0.0)

    @property
    def peak_lag(self) -> float:
        """The lag at which the mean memory is greatest in size: the delay that the bulk provides."""
        return self._term.shape.peak_lag

    @property
    def integral(self) -> float:
        """The mean memory's integral over all lags. It is nan if that has not faded within the run or ten periods."""
        return self._term.shape.integral

    @property
    def timescale(self) -> float:
        """The mean lag, weighted by the size of the mean memory. It is nan where `integral` is."""
        return self._term.shape.timescale

    def channels(self, by: Literal["entry", "exit"] = "entry") -> dict[str, "PathMemoryFunction"]:
        """Split the function by the way that the signal takes through the bulk.

        Parameters
        ----------
        by : {"entry", "exit"}
            The bulk species by which the signal leaves the subnetwork, or the one from which it returns.

        Returns
        -------
        dict
            Species id -> PathMemoryFunction. These sum to this function at every time, and each can be split again.

        Examples
        --------
        >>> net = mn.load("repressilator")
        >>> f = mn.Projector(net, ["A"]).project_along(mn.limit_cycle(net)).function("A", "A")
        >>> list(f.channels()), list(f.channels("exit"))
        (['B'], ['C'])
        """
        parts = self._term.channels(choose("kind of channel", by, ("entry", "exit")))
        return {key: PathMemoryFunction(part) for key, part in parts.items()}

    def to_dataframe(
        self, lags: ArrayLike | None = None, time: float | None = None, *, names: bool = False
    ) -> "pandas.DataFrame":
        """The function and its entry channels as a table.

        Parameters
        ----------
        lags : array of float, optional
            By default they cover nearly all of the mean memory.
        time : float, optional
            The present. By default the table holds the mean over the path.
        names : bool
            Head each column of a species `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        DataFrame
            The columns ``lag`` and ``total``, and one for each entry species.
        """
        times = self._term.natural_lags(time) if lags is None else np.atleast_1d(lags)
        channels = {entry: channel(times, time) for entry, channel in self.channels().items()}
        return self._frame(times, self(times, time), channels, names)


def path_term_of(function: PathMemoryFunction) -> PathTerm:
    """The inside of a PathMemoryFunction. It is a function, so that it adds nothing to the public API."""
    return function._term  # noqa: SLF001
