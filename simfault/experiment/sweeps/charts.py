"""The pictures of a sweep."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simfault.core.metrics import Metric
from simfault.experiment.run_page import paired_series, spaced
from simfault.experiment.sweeps.influence import influences, ranked
from simfault.experiment.sweeps.outcomes import Axis, Outcomes
from simfault.models.base import Curve
from simfault.report.exhibits import Chart, Exhibit, Series, Surface

_MOST_CURVES, _MOST_DOTS = 8, 3000
_SMOOTH = "Solid lines and bands are simulated, with their intervals. Dashed lines are exact."
_DOTTED = "Dots and whiskers are simulated, with their intervals. Crosses or dashed lines are exact."


def charts(outcomes: Outcomes) -> list[Exhibit]:
    return [*_answer_charts(outcomes), *_metric_charts(outcomes)]


def _answer_charts(outcomes: Outcomes) -> Iterator[Chart]:
    if outcomes.sampled or len(outcomes.axes) > 2:
        return
    across, down = _across_and_down(outcomes.axes)
    style: Any = "line" if across.numeric else "points"
    for name, column in outcomes.answers.items():
        series = [Series(label, x, column[points], style) for label, x, points in _lines(across, down)]
        title, log = Metric(name).title, across.logarithmic
        yield Chart(f"{name}-by-{across.name}", title, across.name, name, series, x_log=log)


def _across_and_down(axes: list[Axis]) -> tuple[Axis, Axis | None]:
    across, *others = sorted(axes, key=lambda axis: (not axis.numeric, -len(axis.values)))
    return across, others[0] if others else None


def _lines(across: Axis, down: Axis | None) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For each of a few values of `down`: its label, and the coordinates and numbers of its points."""
    for place in spaced(len(down.values), _MOST_CURVES) if down else [0]:
        points = np.flatnonzero(down.places == place) if down else np.arange(len(across.places))
        points = points[np.argsort(across.places[points], kind="stable")]
        yield down.label(place) if down else "", across.x[across.places[points]], points


def _metric_charts(outcomes: Outcomes) -> Iterator[Exhibit]:
    axes, metrics = outcomes.axes, outcomes.metrics
    if outcomes.sampled or len(axes) > 2:
        for metric in metrics[:2]:
            yield _influence_chart(outcomes, metric)
        for axis, _, _ in ranked(outcomes, metrics[0])[:3]:
            yield _scatter(outcomes, metrics[0], axis)
        return
    across, down = _across_and_down(axes)
    if down:
        for metric in metrics[:3]:
            yield _heat_map(outcomes, metric, across, down)
            yield _response(outcomes, metric, across, down)
    else:
        yield from _families(outcomes, across)
        yield from (_response(outcomes, metric, across, None) for metric in metrics)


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
    lines = [(label, x, outcomes.select(metric, points)) for label, x, points in _lines(across, down)]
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


def _influence_chart(outcomes: Outcomes, metric: Metric) -> Chart:
    names, final = [one.axis.name for one in ranked(outcomes, metric)[:12]], outcomes.final[metric.name]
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
