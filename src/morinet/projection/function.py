"""MemoryFunction, the public face of one memory term."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from morinet._types import Link
from morinet.errors import ModelError, choose
from morinet.numerics.arrays import Array, Numbers
from morinet.projection.numbering import Source
from morinet.projection.protocol import MemoryFunctionBase, as_lags
from morinet.projection.term import ChannelKind, Term

if TYPE_CHECKING:
    import pandas


class MemoryFunction(MemoryFunctionBase[Term]):
    """How strongly a source's deviation, a time lag ago, acts on a target's rate of change now.

    It is one entry of `M(t) = L^{S,B} exp(L^{B,B} t) L^{B,S}`, Eq. (7) of the paper, or one channel of such an entry.
    Get one from `Memory.function`, and call it with a lag. Where it is positive, a past excess of the source raises
    the target. Its unit is that of the target, per unit of the source and per time squared.

    Attributes
    ----------
    source : str or pair of str
        The id of a subnetwork species, or two ids for the product of their deviations.
    target : str
        The id of a subnetwork species.

    Examples
    --------
    >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
    >>> f = memory.function("g1Prot", "g1Prot")
    >>> round(f.amplitude, 4), round(f.timescale, 2), round(f.integral, 4)
    (0.024, 2.0, 0.0481)
    """

    def __init__(self, term: Term) -> None:
        super().__init__(term)
        numbering = term.projection.numbering
        self.source = numbering.key(term.source)
        self.target = numbering.ids[term.target]

    @overload
    def __call__(self, lags: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, lags: ArrayLike) -> Array: ...
    def __call__(self, lags: ArrayLike) -> float | Array:
        """Evaluate the function.

        Parameters
        ----------
        lags : float or array of float
            Times of zero or more, in the model's unit of time.

        Returns
        -------
        float or ndarray
            The values, in the shape of `lags`.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> memory.function("g1Prot", "g1Prot")([0, 2, 4]).round(4)
        array([0.024 , 0.0088, 0.0033])
        """
        values = self._term.response(as_lags(lags))
        return values if values.ndim else float(values)

    @property
    def amplitude(self) -> float:
        """The value at zero lag."""
        return self._term.amplitude

    @property
    def integral(self) -> float:
        """The integral over all lags: what the memory adds to the rate if the source stays displaced.

        If the function does not decay, this is ±inf, or nan where it keeps changing sign.
        """
        return self._term.response.integral

    @property
    def timescale(self) -> float:
        """The mean lag, weighted by the function's size. For `exp(−t/τ)` it is τ.

        It is inf if the function does not decay, and 0 if the function is zero.
        """
        return self._term.response.timescale

    @overload
    def laplace(self, z: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def laplace(self, z: complex) -> complex: ...  # type: ignore[overload-overlap]
    @overload
    def laplace(self, z: ArrayLike) -> Numbers: ...
    def laplace(self, z: ArrayLike) -> complex | Numbers:
        """The Laplace transform, `∫ M(t) exp(−z t) dt`.

        At `z = iω` it is the bulk's response to a source that oscillates with the angular frequency ω.

        Parameters
        ----------
        z : float, complex or array of them
            In units of one over time.

        Returns
        -------
        float, complex or ndarray
            The values, in the shape of `z`; nan where the function's growth makes the integral diverge.

        Examples
        --------
        At zero it is the integral.

        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> f = memory.function("g1Prot", "g1Prot")
        >>> round(f.laplace(0.0), 4), round(f.integral, 4)
        (0.0481, 0.0481)
        """
        points = np.asarray(z)
        is_numeric = points.dtype.kind in "iufc"  # integer, unsigned, float or complex
        if not is_numeric or not np.all(np.isfinite(points)):
            raise ModelError("laplace takes finite numbers, real or complex.")
        values = np.array([self._term.response.transform(point) for point in points.ravel()]).reshape(points.shape)
        return values if values.ndim else values.item()

    def channels(self, by: ChannelKind = "entry") -> dict[Source, "MemoryFunction"]:
        """Split the function by the way that the signal takes through the bulk.

        Parameters
        ----------
        by : {"entry", "exit", "observable"}
            The bulk species by which the signal leaves the subnetwork, as in the paper; the bulk species, or pair of
            them, from which it returns; or the single observable that it first enters, which is a bulk species or
            its product with a subnetwork species.

        Returns
        -------
        dict
            An id, or a pair of ids -> MemoryFunction. These sum to this function, and each can be split again.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project()
        >>> channels = memory.function("Olig2", "Nkx2.2").channels()
        >>> {species: round(f.integral, 5) for species, f in channels.items()}
        {'Pax6': 0.00278, 'Irx3': 0.00208}
        """
        parts = self._term.channels(choose("kind of channel", by, ("entry", "exit", "observable")))
        numbering = self._term.projection.numbering
        return {numbering.key(observable): MemoryFunction(part) for observable, part in parts.items()}

    def link_shares(
        self, links: Iterable[Link] | None = None, of: Literal["integral", "amplitude"] = "integral"
    ) -> dict[Link, float]:
        """The share of this function that is lost without each of some links.

        The target's derivatives by the regulator are set to zero, at the same steady state. Links in
        series each carry the whole signal, so shares need not sum to one.

        Parameters
        ----------
        links : list of (regulator, target), optional
            By default, the 50 strongest of `Memory.links`.
        of : {"integral", "amplitude"}
            The measure of the function's size.

        Returns
        -------
        dict
            (regulator, target) -> share. It is negative where the function is larger without the link.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project()
        >>> shares = memory.function("Olig2", "Nkx2.2").link_shares([("Olig2", "Irx3"), ("Olig2", "Pax6")])
        >>> {link: round(share, 2) for link, share in shares.items()}
        {('Olig2', 'Irx3'): 0.43, ('Olig2', 'Pax6'): 0.57}
        """
        term, projection = self._term, self._term.projection
        is_integral = choose("measure", of, ("integral", "amplitude")) == "integral"
        whole = self.integral if is_integral else self.amplitude
        if not math.isfinite(whole) or whole == 0:
            raise ModelError(
                f"The {of} of {self.label} is {whole:g}, so it has no shares. Choose another function or measure."
            )
        if links is None:
            links = list(projection.strengths(relative=False))[:50]  # each costs a projection of its own
        size_without = term.integral_without if is_integral else term.amplitude_without
        ids, shares = projection.numbering.ids, {}
        for link in links:
            regulator, target = projection.link(link)
            shares[ids[regulator], ids[target]] = 1 - size_without(regulator, target) / whole
        return shares

    def to_dataframe(self, lags: ArrayLike | None = None, *, names: bool = False) -> "pandas.DataFrame":
        """The function and its entry channels as a table.

        Parameters
        ----------
        lags : array of float, optional
            By default they cover five timescales.
        names : bool
            Head each column of a species `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        DataFrame
            The columns ``lag`` and ``total``, and one for each entry species.
        """
        times = self._term.response.natural_lags() if lags is None else np.atleast_1d(lags)
        channels = {str(entry): channel(times) for entry, channel in self.channels().items()}
        return self._frame(times, self(times), channels, names)


def term_of(function: MemoryFunction) -> Term:
    """The inside of a MemoryFunction. It is a function, so that it adds nothing to the public API."""
    return function._term  # noqa: SLF001
