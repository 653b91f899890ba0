"""The memory along one parameter."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from morinet.errors import ModelError, listing
from morinet.model.network import Network, definition_of
from morinet.plot.arguments import as_names, require_type
from morinet.plot.charts import add_legend, add_title, labelled_axes, legend_entry, marker_if_alone
from morinet.plot.species import colour_of, label_of, name_of
from morinet.plot.style import (
    INK,
    MAX_CURVES,
    REACHED_WIDTH,
    REFERENCE_ALPHA,
    REFERENCE_WIDTH,
)
from morinet.projection.numbering import Source
from morinet.studies.scans.scan import Scan

if TYPE_CHECKING:
    import pandas

_UNREACHED_WIDTH = 0.6


def amplitudes(
    scan: Scan, source: Source, target: str, *, log: bool = False, reached_only: bool = False, ax: Axes | None = None
) -> Axes:
    """Plot the amplitude of one memory function, and of its channels, against the parameter of a scan.

    The amplitude is the function's value at zero lag. The total is broad and pale. Each channel is the part that
    enters the bulk through one species, and has that species' colour; the eight largest are drawn. Every stable state
    has a thin line, which is bold where that state is the one reached from the initial levels.

    Parameters
    ----------
    scan : Scan
        What `morinet.scan` returned for a subnetwork.
    source : str or pair of str
        A subnetwork species, or two for the product of their deviations.
    target : str
        A subnetwork species.
    log : bool, default False
        If true, plot the amplitude's size without its sign, on a logarithmic axis.
    reached_only : bool, default False
        If true, leave out the stable states that are not reached.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold a thin and a bold line for each branch: first those of the total, then those of each channel.

    Raises
    ------
    ModelError
        If the scan has no memory function from this source to this target.

    Examples
    --------
    Along the neural tube, the memory from Olig2 to Nkx2.2 is fifty times as large at position 0.2 as at 0.5.

    >>> tube = mn.load("neural_tube")
    >>> scan = mn.scan(tube, "position", [0.2, 0.5], ["Nkx2.2", "Olig2"], order=1, all_states=False)
    >>> ax = mn.plot.amplitudes(scan, "Olig2", "Nkx2.2")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['total', 'via Irx3', 'via Pax6']
    >>> ax.lines[0].get_ydata().round(3).tolist()
    [0.487, 0.01]
    """
    require_type(scan, Scan)
    network = scan.network
    rows = _rows_of_function(scan, source, target)
    if reached_only:
        rows = rows[rows["reached"]]
    rows = rows.sort_values(rows.columns[0])  # by the parameter
    channels = _largest_channels(rows)

    ax = labelled_axes(ax, label_of(network, scan.parameter), "size of the amplitude" if log else "amplitude")
    add_title(ax, _function_title(network, source, target))
    _draw_amplitudes(ax, rows[rows["channel"] == "total"], log, INK, breadth=2.2, alpha=REFERENCE_ALPHA)
    entries = [legend_entry("total", INK, linewidth=REFERENCE_WIDTH, alpha=REFERENCE_ALPHA)]
    for key in channels:
        colour = colour_of(network, key)
        _draw_amplitudes(ax, rows[rows["channel"] == key], log, colour)
        entries.append(legend_entry(f"via {label_of(network, key)}", colour, linewidth=REACHED_WIDTH))
    if not rows["reached"].all():
        entries.append(legend_entry("not reached", linewidth=_UNREACHED_WIDTH))
    if log and channels:  # without a channel all is zero, which a logarithmic axis cannot show
        ax.set_yscale("log")
    add_legend(ax, entries)
    return ax


def _factors(network: Network, source: Source) -> list[str]:
    """The id of a source's species, or the two ids of a product."""
    naming = definition_of(network).naming
    return [naming.state(name) for name in as_names(source)]


def _rows_of_function(scan: Scan, source: Source, target: str) -> "pandas.DataFrame":
    """The rows of the scan's table for one memory function. A product may be named in either order."""
    table = scan.to_dataframe()
    factors = _factors(scan.network, source)
    has_source = table["source"].isin(["*".join(factors), "*".join(reversed(factors))])
    has_target = table["target"] == definition_of(scan.network).naming.state(target)
    rows = table[has_source & has_target]
    if rows.empty:
        raise ModelError(
            f"This scan holds no memory from {source!r} to {target!r}. Its subnetwork is: "
            f"{listing(map(scan.network.label, scan.subnetwork)) or 'none'}."
        )
    return rows


def _function_title(network: Network, source: Source, target: str) -> str:
    """As in "A → B", "A·B → B" or "A² → B"."""
    factors = _factors(network, source)
    labels = [name_of(network, key) for key in dict.fromkeys(factors)]
    power = "²" if len(labels) < len(factors) else ""
    return f"{'·'.join(labels)}{power} → {name_of(network, definition_of(network).naming.state(target))}"


def _largest_channels(rows: "pandas.DataFrame") -> list[str]:
    """The entry species whose amplitudes are anywhere other than zero, with the highest peak first."""
    peaks = rows["amplitude"].abs().groupby(rows["channel"]).max().sort_values(ascending=False)
    channels = [key for key in peaks.index if key != "total" and peaks[key] > 0]
    return channels[:MAX_CURVES]


def _draw_amplitudes(
    ax: Axes, rows: "pandas.DataFrame", log: bool, colour: str, breadth: float = 1, alpha: float | None = None
) -> None:
    """Draw one channel, or the total: a thin line along each branch, and a bold one over its reached part."""
    for _, branch in rows.groupby("branch"):
        values = branch.iloc[:, 0]  # of the parameter
        heights = branch["amplitude"].abs().replace(0, np.nan) if log else branch["amplitude"]
        is_reached = branch["reached"]
        ax.plot(values, heights, color=colour, alpha=alpha, linewidth=_UNREACHED_WIDTH * breadth)
        ax.plot(
            values,
            heights.where(is_reached),
            color=colour,
            alpha=alpha,
            linewidth=REACHED_WIDTH * breadth,
            marker=marker_if_alone(is_reached.sum()),
        )
