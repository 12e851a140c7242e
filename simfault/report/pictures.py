"""Charts, surfaces and timelines as Matplotlib figures."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from simfault.report.exhibits import Chart, Mark, Picture, Series, Surface, Timeline
from simfault.report.formats import number, printable
from simfault.report.style import INK, PALETTE, styled

_WIDTH, _DPI = 7.6, 130
_MOST_LANES, _MOST_TICKS = 40, 12
_CALM_STATES, _CALM = ("up", "running", "idle", "latent", "right", "correct", "accepted"), "#a8d5c2"


def draw(picture: Picture) -> Figure:
    with styled():
        figure = Figure(figsize=(_WIDTH, 4.3))
        figure.suptitle(_label(picture.title, 70), x=0.01, ha="left", parse_math=False)
        if isinstance(picture, Chart):
            _chart(figure, picture)
        elif isinstance(picture, Surface):
            _surface(figure, picture)
        else:
            _timeline(figure, picture)
    return figure


def png(picture: Picture) -> bytes:
    buffer = BytesIO()
    with styled():
        draw(picture).savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    return buffer.getvalue()


def _label(text: object, width: int) -> str:
    return "\n".join(textwrap.wrap(printable(str(text)), width, max_lines=2, placeholder="…"))


def _chart(figure: Figure, chart: Chart) -> None:
    if chart.residuals:
        figure.set_figheight(5.2)
        axes, bottom = figure.subplots(2, sharex=True, height_ratios=(3.4, 1))
    else:
        axes = bottom = figure.subplots()
    names = _names([*chart.series, *chart.residuals])
    handles = _all_series(axes, chart.series, names)
    for mark in chart.marks:
        _mark(axes, mark)
    if chart.residuals:
        _residuals(bottom, chart.residuals, names)
    if names:
        _name_ticks(bottom.xaxis, names)
    elif chart.x_log and _any_positive([series.x for series in chart.series]):
        axes.set_xscale("log", nonpositive="mask")
        _log_ticks(bottom.xaxis)
    elif chart.series and all(np.asarray(series.x).dtype.kind in "iu" for series in chart.series):
        bottom.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if chart.y_log and _any_positive([series.y for series in chart.series]):
        bars = any(series.style == "bars" for series in chart.series)
        axes.set_yscale("log", nonpositive="clip" if bars else "mask")
        _log_ticks(axes.yaxis)
    bottom.set_xlabel(_label(chart.x_label, 80))
    axes.set_ylabel(_label(chart.y_label, 38))
    _legend(figure, handles)


def _any_positive(columns: Sequence[Any]) -> bool:
    return any((np.asarray(column, dtype=float) > 0).any() for column in columns)


def _log_ticks(axis: Axis) -> None:
    low, high = sorted(axis.get_view_interval())
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_formatter(NullFormatter())


def _names(series: Sequence[Series]) -> list[str]:
    named = [np.ravel(one.x).tolist() for one in series if np.asarray(one.x).dtype.kind in "US"]
    return list(dict.fromkeys(name for names in named for name in names))


def _name_ticks(axis: Axis, names: Sequence[Any]) -> None:
    places = range(0, len(names), -(-len(names) // (2 * _MOST_TICKS)))
    labels = [_label(names[place], 24) for place in places]
    crowded = isinstance(axis, XAxis) and max(map(len, labels)) * len(labels) > 72
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if crowded else {}
    axis.set_ticks(places, labels, **slant)
    axis.grid(False)


def _all_series(axes: Axes, all_series: Sequence[Series], names: list[str]) -> dict[str, Any]:
    bars = [index for index, series in enumerate(all_series) if series.style == "bars"]
    handles = {}
    for index, series in enumerate(all_series):
        x = np.array(
            [names.index(name) for name in np.ravel(series.x)] if names else series.x, float, ndmin=1
        )
        width = 0.8 * (np.diff(np.unique(x)).min() if len(np.unique(x)) > 1 else 1) / max(len(bars), 1)
        if index in bars:
            x = x + (bars.index(index) - (len(bars) - 1) / 2) * width
        place = index if series.colour is None else series.colour
        colour = INK if place == "ink" else PALETTE[place % len(PALETTE)]
        handles[series.label] = _series(axes, series, x, colour, width)
    return handles


def _series(axes: Axes, series: Series, x: np.ndarray, colour: str, bar_width: float) -> Any:
    y = np.array(series.y, dtype=float, ndmin=1)
    low, high = (y if end is None else np.asarray(end, dtype=float) for end in (series.low, series.high))
    banded = series.low is not None or series.high is not None
    whiskers = np.maximum([y - low, high - y], 0) if banded else None
    match series.style:
        case "bars":
            return axes.bar(x, y, bar_width, color=colour, yerr=whiskers, ecolor=INK, capsize=2)
        case "points":
            size = 5 if len(x) <= 40 else 2.8
            return axes.errorbar(x, y, whiskers, fmt="o", color=colour, markersize=size, elinewidth=1.2)
        case "crosses":
            return axes.errorbar(x, y, whiskers, fmt="x", color=colour, markersize=7, elinewidth=1, zorder=3)
    steps, dashed = series.style == "steps", series.style == "dashed"
    drawstyle = "steps-post" if steps else "default"
    (line,) = axes.plot(
        x, y, "--" if dashed else "-", color=colour, lw=1.3 if dashed else 1.8, drawstyle=drawstyle
    )
    if not banded:
        return line
    return axes.fill_between(
        x, low, high, color=colour, alpha=0.22, lw=0, step="post" if steps else None
    ), line


def _mark(axes: Axes, mark: Mark) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    text: dict[str, Any] = {"textcoords": "offset points", "fontsize": 10, "bbox": box, "zorder": 6}
    left, right = axes.get_xlim()
    side = -1 if mark.x is None or mark.x > left + 0.65 * (right - left) else 1
    text["ha"], label = "right" if side < 0 else "left", _label(mark.label, 40)
    if mark.x is not None and mark.y is not None:
        axes.plot(mark.x, mark.y, "*", color=PALETTE[1], markeredgecolor="white", markersize=16, zorder=5)
        axes.annotate(label, (mark.x, mark.y), (9 * side, 9), **text)
    elif mark.x is not None:
        axes.axvline(mark.x, color=INK, lw=1, ls=":")
        drop = -14 - 16 * len(axes.texts)
        axes.annotate(label, (mark.x, 1), (5 * side, drop), xycoords=("data", "axes fraction"), **text)
    elif mark.y is not None:
        axes.axhline(mark.y, color=INK, lw=1, ls=":")
        axes.annotate(label, (1, mark.y), (-3, 5), xycoords=("axes fraction", "data"), **text)


def _residuals(axes: Axes, residuals: Sequence[Series], names: list[str]) -> None:
    axes.axhspan(-1.96, 1.96, color=INK, alpha=0.07, lw=0)
    axes.axhline(0, color=INK, lw=0.6)
    _all_series(axes, residuals, names)
    reach = max(3.5, *np.abs(axes.get_ylim()))
    axes.set(ylim=(-reach, reach), ylabel="z")


def _legend(figure: Figure, handles: dict[str, Any]) -> None:
    shown = {_label(label, 60): handle for label, handle in handles.items() if label}
    if shown:
        columns = max(1, min(len(shown), 88 // (max(map(len, shown)) + 8)))
        figure.legend(list(shown.values()), list(shown), loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(shown) // columns))


def _surface(figure: Figure, surface: Surface) -> None:
    figure.set_figheight(5.2)
    axes = figure.subplots()
    axes.grid(False)
    z = np.ma.masked_invalid(np.asarray(surface.z, dtype=float))
    filled: Any
    if surface.cells:
        filled = axes.imshow(z, origin="lower", aspect="auto", cmap="viridis")
        for axis, values in ((axes.xaxis, surface.x), (axes.yaxis, surface.y)):
            _name_ticks(axis, [v if isinstance(v, str) else number(v, 4) for v in np.ravel(values).tolist()])
        for (row, column), value in np.ma.ndenumerate(z) if z.shape[1] <= 8 and z.shape[0] <= 14 else ():
            colour = INK if filled.norm(value) > 0.55 else "white"
            axes.text(column, row, number(value, 4), ha="center", va="center", fontsize=9, color=colour)
    else:
        filled = axes.contourf(surface.x, surface.y, z, levels=14, cmap="viridis", alpha=0.85)
    figure.colorbar(filled, ax=axes, label=_label(surface.z_label, 45))
    _legend(figure, _all_series(axes, surface.series, []))
    for mark in surface.marks:
        _mark(axes, mark)
    axes.set(xlabel=_label(surface.x_label, 70), ylabel=_label(surface.y_label, 45))


def _timeline(figure: Figure, timeline: Timeline) -> None:
    lanes = list(dict.fromkeys(span.lane for span in timeline.spans))
    shown = {lane: row for row, lane in enumerate(lanes[:_MOST_LANES])}
    bars = defaultdict(list)
    for span in timeline.spans:
        if span.lane in shown:
            bars[span.state, shown[span.lane]].append((span.start, span.end - span.start))
    lively = [s for s in dict.fromkeys([*timeline.states, *(s for s, _ in bars)]) if s not in _CALM_STATES]
    colours = {state: _CALM for state, _ in bars if state in _CALM_STATES}
    colours |= {state: PALETTE[(1, 0, 4, 3, 6, 2, 5, 7, 8)[index % 9]] for index, state in enumerate(lively)}
    figure.set_figheight(1.7 + 0.28 * max(len(shown), 2))
    axes = figure.subplots()
    for (state, row), stretches in bars.items():
        # The outline keeps an outage of minutes visible on an axis of years.
        outline: dict[str, Any] = {"lw": 0.5, "zorder": 3} if state in lively else {"lw": 0}
        axes.broken_barh(stretches, (row - 0.36, 0.72), color=colours[state], **outline)
    axes.set_yticks(range(len(shown)), [_label(lane, 28) for lane in shown])
    more = f" (the first {len(shown)} of {len(lanes):,} rows)" if len(lanes) > len(shown) else ""
    axes.set(ylim=(max(len(shown), 1) - 0.5, -0.5), xlabel=_label(timeline.x_label + more, 80))
    axes.margins(x=0.005)
    axes.yaxis.grid(False)
    seen = {state for state, _ in bars}
    _legend(figure, {state: Patch(color=colour) for state, colour in colours.items() if state in seen})
