"""The report and the terminal summary of one run."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from simfault.core.metrics import Metric
from simfault.experiment.result import Result
from simfault.experiment.rows import ResultRows
from simfault.experiment.simulation import explained
from simfault.models.base import Curve, Model
from simfault.readers.yaml import dump_yaml
from simfault.report.exhibits import Cell, Chart, Exhibit, Page, Picture, Series, Table, Text, Tone
from simfault.report.formats import number

TONES: dict[str, Tone] = {"agree": "good", "disagree": "bad", "unchecked": "neutral"}
_MOST_CHARTS, _MOST_TABLE_ROWS, _POINTS_OF_A_CURVE = 16, 1000, 13
_Z_CAPTION = (
    "z is the simulated less the exact value, in standard errors. About 19 in 20 fall in the grey band; "
    "neighbouring points share their replications, so they wander together."
)


def run_page(result: Result, rows: ResultRows, model: Model[Any] | None, *, brief: bool) -> Page:
    curves = rows.curves()
    metrics = described_metrics(model, curves)
    findings, description, own = _from_model(model, curves, result.details, brief)
    exhibits: list[Exhibit] = [Text("", findings)] if findings else []
    exhibits.append(_table(result, metrics, curves, everything=False))
    exhibits += _details(result.details, folded=bool(findings))
    if not brief:
        exhibits += [Text("The scenario", description)] if description else []
        taken = {exhibit.name for exhibit in own if isinstance(exhibit, Picture)}
        exhibits += [*own, *(c for c in _charts(result, metrics, curves) if c.name not in taken)]
        exhibits.append(_table(result, metrics, curves, everything=True))
        exhibits.append(scenario_text(result.scenario))
    subtitle, headline = _subtitle(result), _headline(result, rows)
    return Page(result.scenario["name"], subtitle, headline, TONES[result.verdict], result.notes, exhibits)


def described_metrics(model: Model[Any] | None, names: Iterable[str]) -> list[Metric]:
    """The model's description of each metric in a result, or a plain one where it has none."""
    known = {metric.name: metric for metric in model.rows.metrics} if model else {}
    return [known.get(name) or Metric(name, axis="At") for name in names]


def scenario_text(scenario: Mapping[str, Any]) -> Text:
    return Text("The scenario file, with every default", [dump_yaml(scenario)], verbatim=True, folded=True)


def _from_model(
    model: Model[Any] | None, curves: Mapping[str, Curve], details: Mapping[str, Any], brief: bool
) -> tuple[Sequence[str], Sequence[str], Sequence[Exhibit]]:
    if model is None:
        return [], [], []
    with explained(model, "its report"):
        findings = model.findings(curves, details)
        return (findings, [], []) if brief else (findings, model.describe(), model.exhibits(curves, details))


def _subtitle(result: Result) -> str:
    if not result.replications:
        return f"{result.model} model · solved in {result.seconds['solve']:.2g} s"
    engine = "the compiled kernel" if result.engine == "compiled" else "SimPy"
    count = f"{result.replications:,} replication{'s' if result.replications > 1 else ''}"
    seconds = number(result.seconds["simulate"], 2)
    return f"{result.model} model · {count} on {engine} in {seconds} s · seed {result.seed}"


def _headline(result: Result, rows: ResultRows) -> str:
    exact = sum(int(np.isfinite(curve.analytic).sum()) for curve in rows.curves().values())
    values = f"{exact:,} exact value{'' if exact == 1 else 's'}"
    if not result.replications:
        return f"{values.capitalize()}; nothing was simulated."
    if result.verdict == "unchecked":
        return "Verdict: unchecked. There is no exact value to compare the simulation with."
    if result.verdict == "agree":
        which = {1: "the exact value", 2: "both exact values"}.get(exact, f"all {values}")
        return f"Verdict: agree. The simulation matches {which}."
    return f"Verdict: disagree. Chance does not explain the differences (p ≤ {max(result.p_value or 0, 1e-99):.1g})."


def _table(
    result: Result, metrics: Sequence[Metric], curves: Mapping[str, Curve], *, everything: bool
) -> Table:
    rows: list[list[Cell]] = []
    for index, metric in enumerate(metrics):
        curve = curves[metric.name]
        points = (
            range(len(curve.at)) if everything else [] if metric.minor else _key_points(curve, index == 0)
        )
        for i in points:
            at = "" if np.isnan(curve.at[i]) else number(curve.at[i], 6)
            rows.append([metric.name, at, *comparison_cells(curve, i)])
    headings = [
        "Metric",
        "At",
        "Simulated",
        f"{100 * result.scenario['confidence']:g}% interval",
        "Exact",
        "z",
    ]
    kept = [i for i in range(6) if any(_filled(row[i]) for row in rows)]
    cut = (
        f"The first {_MOST_TABLE_ROWS:,} rows; metrics.csv has them all."
        if len(rows) > _MOST_TABLE_ROWS
        else ""
    )
    rows = [[row[i] for i in kept] for row in rows[:_MOST_TABLE_ROWS]]
    return Table("Every value" if everything else "", [headings[i] for i in kept], rows, cut, everything)


def comparison_cells(curve: Curve, i: int) -> list[Cell]:
    """The estimate, interval, exact value and z of one point, with the digits to tell them apart."""
    low, high, z = curve.low[i], curve.high[i], curve.z[i]
    size = max(abs(low), abs(high))
    digits = int(np.clip(np.log10(size / (high - low)) + 1.5, 5, 12)) if high > low else 5
    estimate, exact = (
        None if np.isnan(v) else number(v, digits) for v in (curve.estimate[i], curve.analytic[i])
    )
    interval = None if np.isnan(low) else f"{number(low, digits)} to {number(high, digits)}"
    return [estimate, interval, exact, f"{z:+.2f}" if abs(z) < 1e3 else z]


def spaced(count: int, most: int) -> list[int]:
    """At most so many of 0 … count − 1, evenly spread, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def _filled(cell: Cell) -> bool:
    return bool(cell) if isinstance(cell, str | None) else not np.isnan(cell)


def _key_points(curve: Curve, leading: bool) -> Sequence[int]:
    """The last point; of the leading metric also some before it; and all of a few numbered things."""
    count = len(curve.at)
    if count <= (7 if leading else 4 if curve.at.dtype.kind == "i" else 1):
        return range(count)
    return sorted({round((count - 1) * share) for share in ((0.02, 0.1, 0.25, 0.5, 1) if leading else (1,))})


def _details(details: Mapping[str, Any], *, folded: bool) -> list[Table]:
    rows = [[key, value] for key, value in details.items() if not isinstance(value, dict | list)]
    rows = [row for row in rows if row[0] != "precision_reached"]
    return [Table("Other results", ["Name", "Value"], rows, folded=folded)] if rows else []


def _charts(result: Result, metrics: Sequence[Metric], curves: Mapping[str, Curve]) -> list[Chart]:
    drawn = [m for m in metrics if not m.minor and np.isfinite(curves[m.name].best).any()]
    pointed = [metric for metric in drawn if not np.isnan(curves[metric.name].at[0])][:_MOST_CHARTS]
    label = f"Simulated, with {100 * result.scenario['confidence']:g}% interval"
    charts = [_chart(metric, curves[metric.name], label, first=metric is pointed[0]) for metric in pointed]
    single = {m.name: curves[m.name] for m in drawn if np.isnan(curves[m.name].at[0])}
    if single and not charts:
        charts.append(_single_values(single, label))
    return charts


def _chart(metric: Metric, curve: Curve, label: str, *, first: bool) -> Chart:
    series, residuals = paired_series(curve.at, curve, (label, "Exact"))
    caption = _Z_CAPTION if first and residuals else ""
    return Chart(metric.name, metric.title, metric.axis, metric.name, series, caption, residuals=residuals)


def _single_values(curves: Mapping[str, Curve], label: str) -> Chart:
    columns = zip(*(vars(curve).values() for curve in curves.values()), strict=True)
    joined = Curve(*(np.concatenate(column) for column in columns))
    series, residuals = paired_series(np.array(list(curves)), joined, (label, "Exact"))
    positive = joined.best[joined.best > 0]
    wide = joined.best.min() >= 0 and len(positive) > 0 and positive.max() > 50 * positive.min()
    return Chart(
        "metrics", "Simulated and exact values", "", "Value", series, y_log=wide, residuals=residuals
    )


def paired_series(
    x: np.ndarray,
    curve: Curve,
    labels: tuple[str, str],
    colour: int = 0,
    *,
    ink: bool = True,
    joined: bool = False,
) -> tuple[list[Series], list[Series]]:
    """The simulated and exact values of a curve, and its residuals, as far as it has them.

    Many real `x` make lines, and a few make dots, whose exact values may still be `joined`.
    """
    smooth = len(x) >= _POINTS_OF_A_CURVE and x.dtype.kind == "f"
    series, simulated = [], np.isfinite(curve.estimate).any()
    if simulated:
        series.append(
            Series(
                labels[0], x, curve.estimate, "line" if smooth else "points", curve.low, curve.high, colour
            )
        )
    if np.isfinite(curve.analytic).any():
        style: Any = "crosses" if not (smooth or joined) else "dashed" if simulated else "line"
        series.append(Series(labels[1], x, curve.analytic, style, colour="ink" if ink else colour))
    return series, [Series("", x, curve.z, "points", colour=colour)] if np.isfinite(curve.z).any() else []
