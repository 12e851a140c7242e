"""The report and the terminal summary of a sweep."""

from collections.abc import Iterator

import numpy as np

from simfault.core.metrics import Metric
from simfault.experiment.run_page import TONES, comparison_cells, paired_series, scenario_text, spaced
from simfault.experiment.sweeps.design import point_label, value_label
from simfault.experiment.sweeps.influence import Influence, influences
from simfault.experiment.sweeps.outcomes import Axis, Outcomes
from simfault.experiment.sweeps.result import SweepResult
from simfault.experiment.sweeps.store import Store
from simfault.models.base import Curve
from simfault.report.exhibits import Cell, Chart, Exhibit, Page, Series, Surface, Table, Text
from simfault.report.formats import number

_MOST_CURVES, _TERMINAL_POINTS, _PAGE_POINTS, _MOST_DOTS = 8, 24, 200, 3000
_SMOOTH = "Solid lines and bands are simulated, with their intervals. Dashed lines are exact."
_DOTTED = "Dots and whiskers are simulated, with their intervals. Crosses or dashed lines are exact."


def sweep_page(result: SweepResult, store: Store, *, brief: bool) -> Page:
    outcomes = Outcomes(result, store)
    exhibits: list[Exhibit] = []
    if outcomes.metrics:
        exhibits.append(Text("", [_extremes(outcomes)]))
        if outcomes.sampled or len(outcomes.axes) > 2:
            exhibits.append(_ranking(outcomes, outcomes.metrics[0]))
        exhibits += [] if brief else _pictures(outcomes)
        exhibits.append(_points(result, outcomes, _TERMINAL_POINTS if brief else _PAGE_POINTS, brief))
    if outcomes.failures:
        reasons = [f"{point}: {reason}" for point, reason in outcomes.failures[: 3 if brief else None]]
        exhibits.append(Text("Points that failed", reasons))
    exhibits.append(scenario_text(result.scenario))
    subtitle = f"{result.model} model · {len(result):,} points · {result.replications:,} replications in all"
    tone = "bad" if result.failed else TONES[result.verdict]
    return Page(result.scenario["name"], subtitle, _headline(result), tone, result.notes, exhibits)


def _headline(result: SweepResult) -> str:
    verdict = {
        "agree": "The simulation matches the exact values, allowing for the number of points.",
        "disagree": "Chance does not explain the differences, even allowing for the number of points.",
        "unchecked": "There is no exact value to compare the simulation with.",
    }[result.verdict]
    failed = f"{result.failed:,} of {len(result):,} points failed. " if result.failed else ""
    return f"{failed}Verdict: {result.verdict}. {verdict}"


def _extremes(outcomes: Outcomes) -> str:
    metric = outcomes.metrics[0]
    values = outcomes.final[metric.name].best
    low, high = (
        f"{number(values[i])} ({point_label(outcomes.values[i], outcomes.paths)})"
        for i in (np.nanargmin(values), np.nanargmax(values))
    )
    if np.nanmin(values) == np.nanmax(values):
        return f"{outcomes.title(metric)} is {number(np.nanmin(values))} at every point."
    return f"{outcomes.title(metric)} ranges from {low} to {high}."


def _points(result: SweepResult, outcomes: Outcomes, most: int, brief: bool) -> Table:
    metric = outcomes.metrics[0]
    rows: list[list[Cell]] = [
        [
            *(value_label(outcomes.values[i][path]) for path in outcomes.paths),
            *comparison_cells(outcomes.final[metric.name], i),
        ]
        for i in range(min(most, len(result)))
    ]
    columns = [
        *outcomes.paths,
        "Simulated",
        f"{100 * result.scenario['confidence']:g}% interval",
        "Exact",
        "z",
    ]
    cut = len(result) > most
    caption = f"The first {most} points; metrics.csv has them all." if cut else ""
    return Table(
        outcomes.title(metric), columns, rows, caption, outcomes.sampled or (len(rows) > 25 and not brief)
    )


def _pictures(outcomes: Outcomes) -> Iterator[Exhibit]:
    axes, metrics = outcomes.axes, outcomes.metrics
    if outcomes.sampled or len(axes) > 2:
        for metric in metrics[:2]:
            yield _influence_chart(outcomes, metric)
        for axis, _, _ in _ranked(outcomes, metrics[0])[:3]:
            yield _scatter(outcomes, metrics[0], axis)
    elif len(axes) == 2:
        across, down = sorted(axes, key=lambda axis: (not axis.numeric, -len(axis.values)))
        for metric in metrics[:3]:
            yield _heat_map(outcomes, metric, across, down)
            yield _response(outcomes, metric, across, down)
    else:
        yield from _families(outcomes, axes[0])
        yield from (_response(outcomes, metric, axes[0], None) for metric in metrics)


def _families(outcomes: Outcomes, axis: Axis) -> Iterator[Chart]:
    """Each metric against its own axis, usually time, with one curve for each of a few values."""
    finished = np.flatnonzero(outcomes.ok)
    finished = finished[np.argsort(axis.places[finished], kind="stable")]
    chosen = {
        index: outcomes.store.rows(index).curves() for index in finished[spaced(len(finished), _MOST_CURVES)]
    }
    for metric in outcomes.metrics:
        curves = {
            axis.label(axis.places[i]): own[metric.name] for i, own in chosen.items() if metric.name in own
        }
        if any(len(curve.at) > 1 for curve in curves.values()):
            lines = [(label, curve.at, curve) for label, curve in curves.items()]
            yield _overlay(metric.name, metric.title, metric.axis, metric, lines, along_time=True)


def _response(outcomes: Outcomes, metric: Metric, across: Axis, down: Axis | None) -> Chart:
    """A metric's last value against a parameter, with one line for each of a few values of another."""
    lines = []
    for place in spaced(len(down.values), _MOST_CURVES) if down else [0]:
        points = np.flatnonzero(down.places == place) if down else np.arange(outcomes.size)
        points = points[np.argsort(across.places[points], kind="stable")]
        lines.append(
            (
                down.label(place) if down else "",
                across.x[across.places[points]],
                outcomes.select(metric, points),
            )
        )
    name = f"{metric.name}-by-{across.name}"
    return _overlay(name, outcomes.title(metric), across.name, metric, lines, x_log=across.logarithmic)


def _overlay(
    name: str,
    title: str,
    x_label: str,
    metric: Metric,
    lines: list[tuple[str, np.ndarray, Curve]],
    *,
    along_time: bool = False,
    x_log: bool = False,
) -> Chart:
    series: list[Series] = []
    residuals: list[Series] = []
    alone = len(lines) == 1 and not lines[0][0]
    for colour, (label, x, curve) in enumerate(lines):
        labels = ("Simulated", "Exact") if alone else (label, "")
        joined = not along_time and x.dtype.kind in "if"
        drawn, z = paired_series(x, curve, labels, colour, ink=alone, joined=joined)
        series, residuals = series + drawn, residuals + z
    caption = "" if alone else _SMOOTH if series and series[0].style == "line" else _DOTTED
    return Chart(name, title, x_label, metric.name, series, caption, x_log=x_log, residuals=residuals)


def _heat_map(outcomes: Outcomes, metric: Metric, across: Axis, down: Axis) -> Surface:
    z = np.full((len(down.values), len(across.values)), np.nan)
    z[down.places, across.places] = outcomes.final[metric.name].estimate
    title, label = outcomes.title(metric), f"{metric.name}, simulated"
    return Surface(
        f"{metric.name}-map", title, across.name, down.name, label, across.x, down.x, z, cells=True
    )


def _ranked(outcomes: Outcomes, metric: Metric) -> list[Influence]:
    found = influences(outcomes.axes, outcomes.final[metric.name].best, sampled=outcomes.sampled)
    return sorted(found, key=lambda influence: -influence.share)


def _ranking(outcomes: Outcomes, metric: Metric) -> Table:
    rows = [
        [axis.name, f"{share:.0%}", f"{trend:+.2f}" if axis.numeric else None]
        for axis, share, trend in _ranked(outcomes, metric)
    ]
    caption = "The share is what a parameter explains alone. The rest comes from parameters acting together."
    columns = ["Parameter", "Share of variance", "Rank correlation"]
    return Table(f"Influence on: {outcomes.title(metric)}", columns, rows, caption)


def _influence_chart(outcomes: Outcomes, metric: Metric) -> Chart:
    names, final = [one.axis.name for one in _ranked(outcomes, metric)[:12]], outcomes.final[metric.name]
    series = []
    for label, values in (("Simulated", final.estimate), ("Exact", final.analytic)):
        if np.isfinite(values).any():
            found = influences(outcomes.axes, values, sampled=outcomes.sampled)
            shares = {one.axis.name: one.share for one in found}
            series.append(Series(label, names, [shares[name] for name in names], "bars"))
    return Chart(
        f"{metric.name}-influence", f"Influence on: {outcomes.title(metric)}", "", "Share of variance", series
    )


def _scatter(outcomes: Outcomes, metric: Metric, axis: Axis) -> Chart:
    points = np.array(spaced(outcomes.size, _MOST_DOTS))
    x, curve = axis.x[axis.places[points]], outcomes.select(metric, points)
    series = [Series("Simulated", x, curve.estimate, "points")]
    residuals = []
    if np.isfinite(curve.analytic).any():
        series.append(Series("Exact", x, curve.analytic, "crosses", colour="ink"))
        residuals.append(Series("", x, curve.z, "points"))
    name, title = f"{metric.name}-by-{axis.name}", outcomes.title(metric)
    return Chart(name, title, axis.name, metric.name, series, x_log=axis.logarithmic, residuals=residuals)
