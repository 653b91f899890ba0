"""One memory function, and its channels."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import simpson

from morinet._display import Displayed, Summary, frame
from morinet.errors import ModelError, choose
from morinet.numerics.arrays import Array
from morinet.numerics.exponential import MatrixExponential, StateSpace
from morinet.projection.blocks import Coefficients, Observable, overlap, split
from morinet.projection.kernel import Kernel
from morinet.projection.totals import Totals

if TYPE_CHECKING:
    import pandas

    from morinet.projection.memory import Memory

Source: TypeAlias = str | tuple[str, ...]
_MOST_SHARES = 50
_NEGLIGIBLE_CHANNEL = 1e-12  # as a share of the largest one: it is rounding error


class MemoryFunction(Displayed):
    """How strongly a source's deviation, a time lag ago, acts on a target's rate of change now.

    Call it with a lag, or an array of lags.

    Attributes
    ----------
    source : str or pair of str
    target : str
    """

    def __init__(
        self,
        memory: "Memory",
        source: Observable,
        target: int,
        signals: tuple[Coefficients, Coefficients],
        model: StateSpace,
        via: tuple[tuple[str, Observable], ...] = (),
    ) -> None:
        self._memory, self._indices, self._signals, self._shared, self._via = (
            memory,
            (source, target),
            signals,
            model,
            via,
        )
        self.source, self.target = memory._key(source), memory.subnetwork[target]

    @property
    def label(self) -> str:
        """Its source, target and channel, in display names."""
        (source, target), label = self._indices, self._memory._label
        return f"{label(source)} → {label((target,))}" + "".join(f" {word} {label(key)}" for word, key in self._via)

    @cached_property
    def _model(self) -> StateSpace:
        return self._shared.essential()

    @property
    def _lasts(self) -> bool:
        return self._model.flow.lasting is not None

    def __call__(self, lags: ArrayLike) -> Any:
        try:
            lags = np.asarray(lags, dtype=float)
        except (TypeError, ValueError):
            lags = np.array(math.nan)
        if not np.all(np.isfinite(lags) & (lags >= 0)):
            raise ModelError("A memory function takes finite time lags of zero or more.")
        flow, b, c = self._model
        values = flow.values(c[0], b[:, 0], lags.ravel()).reshape(lags.shape)
        return values if values.ndim else float(values)

    @property
    def amplitude(self) -> float:
        """The value at zero lag."""
        return overlap(*self._signals)

    @cached_property
    def integral(self) -> float:
        """Over all lags. If the function does not decay, this is ±inf, or nan where it keeps changing sign."""
        flow, b, c = self._model
        if flow.lasting is None:
            parts = -(c @ flow.inverse) * b.T
            return float(parts.sum()) if abs(parts.sum()) > 1e-14 * np.abs(parts).sum() else 0.0
        right, matrix, left = flow.lasting
        modes = np.linalg.eigvals(matrix)
        if abs(modes[np.argmax(modes.real)].imag) > 1e-6 * flow.slowest:
            return math.nan
        late = MatrixExponential(matrix).values(
            (c @ right)[0], (left @ b)[:, 0], np.array([20 / (flow.growth or flow.slowest)])
        )
        return math.copysign(math.inf, late[0])

    @cached_property
    def _profile(self) -> tuple[Array, Array]:
        """Lags that cover every rate, and the function's size there."""
        flow = self._model.flow
        # A function that rings needs a dozen lags to a period, out to several timescales.
        lags = flow.lags(32 * 2 ** min(math.ceil(math.log2(max(flow.ringing / 3, 1))), 7))
        return lags, np.abs(self(lags))

    @cached_property
    def timescale(self) -> float:
        """The mean lag, weighted by the function's size: τ for `exp(−t/τ)`.

        It is inf if the function does not decay, and 0 if the function is zero.
        """
        if self._lasts:
            return math.inf
        lags, sizes = self._profile
        area = simpson(sizes, x=lags)
        return float(simpson(lags * sizes, x=lags) / area) if area else 0.0

    def laplace(self, z: ArrayLike) -> Any:
        """`∫ M(t) exp(−z t) dt`, for real or complex `z`; nan where the function's growth makes it diverge."""
        points = np.asarray(z)
        if points.dtype.kind not in "iufc" or not np.all(np.isfinite(points)):
            raise ModelError("laplace takes finite numbers, real or complex.")
        flow = self._model.flow

        def transform(point: complex) -> complex:
            if self._lasts and point.real <= flow.growth:
                return math.nan
            try:
                return self._model.transform(point).item()
            except np.linalg.LinAlgError:  # a pole
                return math.nan

        values = np.array([transform(point) for point in points.ravel()]).reshape(points.shape)
        return values if values.ndim else values.item()

    def channels(self, by: str = "entry") -> dict[Source, "MemoryFunction"]:
        """Split into functions that sum to this one. A channel can be split again.

        Parameters
        ----------
        by : {"entry", "exit", "observable"}
            The bulk species by which the signal leaves the subnetwork; the bulk species, or pair of
            them, from which it returns; or the single observable that it first enters, which is a bulk
            species or its product with a subnetwork species.
        """
        memory, (source, target), (sent, read) = self._memory, self._indices, self._signals
        is_exit = choose("kind of channel", by, ("entry", "exit", "observable")) == "exit"
        groups = split(read if is_exit else sent, 0 if by == "observable" else len(memory.subnetwork))
        keys = list(groups)
        pairs = [(sent, groups[key]) if is_exit else (groups[key], read) for key in keys]
        models = memory._realise(len(source), pairs)
        word = "from" if is_exit else "via"
        return {
            memory._key(key): MemoryFunction(memory, source, target, pair, model, (*self._via, (word, key)))
            for key, pair, model in zip(keys, pairs, models, strict=True)
        }

    def link_shares(
        self, links: Iterable[tuple[str, str]] | None = None, of: str = "integral"
    ) -> dict[tuple[str, str], float]:
        """(regulator, target) -> the share of this function that is lost without that link.

        The target's derivatives by the regulator are set to zero, at the same steady state. Links in
        series each carry the whole signal, so shares need not sum to one.

        Parameters
        ----------
        links : list of pairs, optional
            By default, the 50 strongest of `Memory.links`.
        of : {"integral", "amplitude"}
        """
        memory, (source, target) = self._memory, self._indices
        whole = getattr(self, choose("measure", of, ("integral", "amplitude")))
        if not math.isfinite(whole) or whole == 0:
            raise ModelError(
                f"The {of} of {self.label} is {whole:g}, so it has no shares. Choose another function or measure."
            )
        order, shares = len(source), {}
        for link in list(memory.links())[:_MOST_SHARES] if links is None else links:
            regulator, regulated = memory._link(link)
            blocks = memory._blocks.without_link(regulator, regulated)
            everything = (blocks.inputs(order)[blocks.sources(order).index(source)], blocks.outputs(order)[target])
            sent, read = ({key: new[key] for key in old} for old, new in zip(self._signals, everything, strict=True))
            model = (
                self._model
                if of == "amplitude"
                else Kernel(blocks, Totals({}), order, [sent], [read], memory.tolerance).whole[0]
            )
            rest = getattr(MemoryFunction(memory, source, target, (sent, read), model), of)
            shares[memory._ids[regulator], memory._ids[regulated]] = 1 - rest / whole
        return shares

    def to_dataframe(self, lags: ArrayLike | None = None) -> "pandas.DataFrame":
        """Columns for the lag, the total and each entry channel; by default, over five timescales."""
        lags = self._natural_lags() if lags is None else np.atleast_1d(lags)
        channels = self.channels()
        return frame(
            np.column_stack([lags, self(lags), *(f(lags) for f in channels.values())]),
            columns=["lag", "total", list(channels)],
        )

    def _natural_lags(self) -> Array:
        flow = self._model.flow
        return np.linspace(
            0, 5 * (self.timescale if 0 < self.timescale < math.inf else 1 / (flow.growth or flow.slowest)), 201
        )

    def _main_channels(self) -> list[tuple[Source, "MemoryFunction"]]:
        """The entry channels that carry anything, in the order of their peak or their integral, whichever leads."""
        channels = list(self.channels().items())
        peaks = _shares_of_largest([channel._profile[1].max() for _, channel in channels])
        integrals = _shares_of_largest([channel.integral for _, channel in channels])
        # The sum decides between the channel with the highest peak and the one with the largest integral.
        order = np.lexsort((-(peaks + integrals), -np.maximum(peaks, integrals)))
        return [channels[i] for i in order if max(peaks[i], integrals[i]) > _NEGLIGIBLE_CHANNEL]

    def _summary(self) -> Summary:
        parts = [("total", self), *((f"via {self._memory.network.label(str(k))}", f) for k, f in self._main_channels())]
        rows = [(name, f.amplitude, f.integral, f.timescale) for name, f in parts]
        return Summary(f"Memory function {self.label}", ["channel", "amplitude", "integral", "timescale"], rows)


def _shares_of_largest(values: list[float]) -> Array:
    """Each size as a share of the largest finite one. A value that is not finite counts as 1."""
    sizes = np.abs(values)
    is_finite = np.isfinite(sizes)
    return np.where(is_finite, sizes / (sizes[is_finite].max(initial=0.0) or 1.0), 1.0)
