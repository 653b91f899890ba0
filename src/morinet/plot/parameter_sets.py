"""Figures of a parameter study: how many stable states the sets have, where those lie, and which links matter."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from morinet.errors import ModelError, counted
from morinet.model.network import definition_of
from morinet.numerics.arrays import Array
from morinet.plot.arguments import as_names, require_type
from morinet.plot.charts import add_legend, labelled_axes, legend_entry, row_axes, top_label
from morinet.plot.species import colour_of, label_of, label_of_link
from morinet.plot.style import GREY, INK, MARKER_SIZE, PALETTE, SMALL_FONT_SIZE
from morinet.studies.parameter_sets.study import ParameterStudy, signs_across

# A figure with a row for each outcome or link grows with its labels and its rows, in inches.
_WIDTH = 3.8
_HEIGHT_PER_ROW = 0.26

_MAX_TICKS = 6  # on a logarithmic x axis, whose labels would otherwise touch
_MAX_COLOURS = 5  # for the numbers of stable states. The last stands for that many or more


def state_shares(study: ParameterStudy, *, ax: Axes | None = None) -> Axes:
    """Plot the share of the parameter sets that have each outcome, such as two stable states, as bars.

    The colours are those of `state_map`. Sets without a stable state are grey.

    Parameters
    ----------
    study : ParameterStudy
        The sets and their states.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `patches` hold the bars, in the order of `study.shares`.

    Examples
    --------
    >>> study = mn.parameter_study(mn.load("toggle"), [{"beta": beta} for beta in (1, 2, 3, 5)])
    >>> ax = mn.plot.state_shares(study)
    >>> [float(bar.get_width()) for bar in ax.patches]
    [0.5, 0.5]
    """
    require_type(study, ParameterStudy)
    shares = study.shares
    axis_label = f"share of {counted(len(study.sets), 'parameter set')}"
    ax = row_axes(ax, axis_label, "outcome", list(shares["outcome"]), _WIDTH, _HEIGHT_PER_ROW)
    colours = [_colour(count) for count in shares["stable_states"]]
    bars = ax.barh(range(len(shares)), shares["share"], height=0.68, color=colours)
    values = [f"{share:.1%} ({count:,})" for share, count in zip(shares["share"], shares["count"], strict=True)]
    ax.bar_label(bars, values, padding=3, fontsize=SMALL_FONT_SIZE)
    longest = shares["share"].max()
    ax.set_xlim(0, 1.3 * longest)  # with room for the labels
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(ax.get_xlim()[1], 1)])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return ax


def state_map(study: ParameterStudy, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot every stable state of every parameter set as a point, coloured by the number of states that its set has.

    Clusters are the kinds of state that the wiring allows, whatever its constants. Levels are shown on a logarithmic
    scale, unless some are negative. A level of zero is drawn a tenth as high as that species' lowest other.

    Parameters
    ----------
    study : ParameterStudy
        The sets and their states.
    species : list of str, optional
        The ids or names of two species, for the axes. By default, a network with more than two is shown in the first
        two principal components (PC) of its standardised logarithmic levels. The ends of each axis name the species
        that rise most towards them. A network with one species is shown against the number of the set.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its one collection holds the points, in the order of `study.levels`.

    Raises
    ------
    ModelError
        If no set has a stable state.

    Examples
    --------
    >>> study = mn.parameter_study(mn.load("toggle"), [{"beta": 1}, {"beta": 5}])
    >>> ax = mn.plot.state_map(study, ["B", "A"])
    >>> ax.get_xlabel(), len(ax.collections[0].get_offsets())
    ('B', 3)
    """
    require_type(study, ParameterStudy)
    table = study.levels
    if table.empty:
        raise ModelError("No set has a stable state, so there is none to draw. state_shares shows what they do.")
    network = study.network
    all_levels = table.iloc[:, -len(network.species) :].to_numpy(dtype=float)
    levels = {key: own for key, own in zip(network.species, all_levels.T, strict=True) if not np.isnan(own).all()}
    keys = list(levels) if species is None else _two_species(study, species, list(levels))
    labels = [label_of(network, key) for key in keys]
    columns = [_for_log_axis(levels[key]) for key in keys]
    scales = ["log" if np.nanmin(column) > 0 else "linear" for column in columns]
    if len(keys) == 1:
        labels, columns, scales = ["set", *labels], [table["set"].to_numpy(), *columns], ["linear", *scales]
    elif len(keys) > 2:
        labels, columns = _principal_components(labels, columns)
        scales = ["linear", "linear"]

    ax = labelled_axes(ax, labels[0], labels[1])
    ax.set(xscale=scales[0], yscale=scales[1])
    if scales[0] == "log":
        ax.locator_params(axis="x", numticks=_MAX_TICKS)
    counts = np.minimum(study.stable_counts[table["set"]], _MAX_COLOURS)
    # Many points are drawn paler and smaller, so that their density shows.
    alpha = max(min(200 / len(counts), 1.0) ** 0.5, 0.25)
    x, y = columns
    ax.scatter(x, y, s=alpha * (1.5 * MARKER_SIZE) ** 2, c=list(map(_colour, counts)), alpha=alpha, linewidths=0)
    names = {count: counted(count, "state") + (" or more" if count == _MAX_COLOURS else "") for count in set(counts)}
    add_legend(ax, [legend_entry(names[count], _colour(count), "none", marker="o") for count in sorted(names)])
    return ax


def link_spread(study: ParameterStudy, most: int = 12, *, ax: Axes | None = None) -> Axes:
    """Plot the links that matter most across the parameter sets, with the spread of their influence.

    A dot marks the median, a broad line the middle half of the sets, and a thin one all but the 5% at each end. On the
    right is how often the link comes first, and how often last. The axis is logarithmic, with any zeros at its end.
    A link is written ⊣ if it lowers its target in every state in which it acts, and otherwise →.

    Parameters
    ----------
    study : ParameterStudy
        One that has a subnetwork.
    most : int, default 12
        How many links to show. The axis says so if there are more.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `collections` hold the thin lines, the broad ones and the dots, each from the top down.

    Raises
    ------
    ModelError
        If the study has no subnetwork, or no link was ranked.

    Examples
    --------
    >>> tube = mn.load("neural_tube")
    >>> study = mn.parameter_study(tube, [{"position": 0.1}, {"position": 0.6}], ["Nkx2.2", "Olig2"])
    >>> mn.plot.link_spread(study).get_yticklabels()[-1].get_text()
    'Olig2 ⊣ Pax6'
    """
    require_type(study, ParameterStudy)
    ranking = study.ranking()
    if ranking.empty:
        raise ModelError("There is no link to rank: no set has a stable state in which a link touches the bulk.")
    if most < 1:
        raise ModelError(f"most must be at least 1, not {most!r}.")
    shown = ranking.head(most)
    network = study.network
    links = list(zip(shown["regulator"], shown["target"], strict=True))
    signs = signs_across(study)
    labels = [label_of_link(network, link, signs) for link in links]
    ax = row_axes(ax, top_label("influence", len(shown), len(ranking)), "link", labels, _WIDTH, _HEIGHT_PER_ROW)

    quantiles = _for_log_axis(shown[["q05", "q25", "influence", "q75", "q95"]].to_numpy())
    lowest, low, median, high, highest = quantiles.T
    rows = np.arange(len(shown))
    colours = [colour_of(network, regulator) for regulator, _ in links]
    ax.hlines(rows, lowest, highest, colors=colours, linewidth=1)
    ax.hlines(rows, low, high, colors=colours, linewidth=6)
    ax.scatter(median, rows, s=MARKER_SIZE**2, facecolors="white", edgecolors=INK, zorder=3)
    if quantiles.any():
        ax.set_xscale("log")
        ax.locator_params(axis="x", numticks=_MAX_TICKS)
        ax.tick_params(axis="x", which="minor", labelbottom=False)
        if not shown["q05"].all():
            ax.set_xlim(left=lowest.min())
    places = ax.secondary_yaxis("right")
    shares = zip(shown["share_first"], shown["share_last"], strict=True)
    places.set_yticks(rows, [f"{first:.0%} / {last:.0%}" for first, last in shares], fontsize=SMALL_FONT_SIZE)
    places.set_ylabel("first / last")
    places.tick_params(length=0)
    places.spines["right"].set_visible(False)
    return ax


def _colour(stable_states: int) -> str:
    return PALETTE[min(stable_states, _MAX_COLOURS) - 1] if stable_states else GREY


def _two_species(study: ParameterStudy, species: Iterable[str], with_levels: list[str]) -> list[str]:
    keys = [definition_of(study.network).naming.state(name) for name in as_names(species)]
    if len(keys) != 2:
        raise ModelError(f"Give two species, one for each axis, not {len(keys)}.")
    for key in keys:
        if key not in with_levels:
            raise ModelError(
                f"{study.network.label(key)} only collects waste, and has no steady level. Choose another species."
            )
    return keys


def _for_log_axis(values: Array) -> Array:
    """Give the zeros a place, unless some value is negative or none is positive."""
    if np.nanmin(values) < 0 or np.nanmax(values) == 0:
        return values
    return np.maximum(values, 0.1 * values[values > 0].min())


def _principal_components(names: list[str], columns: list[Array]) -> tuple[list[str], list[Array]]:
    """The labels and the scores of the first two. Each points the way in which its leading species rises."""
    values = np.column_stack([np.log(column) if np.nanmin(column) > 0 else column for column in columns])
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    # A level that differs only by rounding errors must not be blown up to the size of the others.
    varies = ~np.isclose(np.nanmin(values, axis=0), np.nanmax(values, axis=0), atol=0)
    standard = np.divide(centred, centred.std(axis=0), out=np.zeros(centred.shape), where=varies)
    # A line of zeros changes no component, and makes sure that there are two.
    _, sizes, directions = np.linalg.svd(np.vstack([standard, np.zeros(len(names))]), full_matrices=False)
    variances = sizes**2 / (np.sum(sizes**2) or 1.0)
    labels, scores = [], []
    for number in (0, 1):
        loadings = directions[number] * np.sign(directions[number, np.abs(directions[number]).argmax()])
        label = f"PC {number + 1} ({variances[number]:.0%})"
        if loadings.min() < -0.3 * loadings.max() and varies.any():  # a species is named at the lower end too
            label = f"{names[loadings.argmin()]} ← {label}"
        labels.append(f"{label} → {names[loadings.argmax()]}" if varies.any() else label)
        scores.append(standard @ loadings)
    return labels, scores
