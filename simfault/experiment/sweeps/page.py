"""The report and the terminal summary of a sweep."""

from collections.abc import Iterable, Iterator

import numpy as np

from simfault.core.metrics import Metric
from simfault.experiment.run_page import TONES, comparison_cells, scenario_text
from simfault.experiment.sweeps.charts import charts
from simfault.experiment.sweeps.design import point_label, value_label
from simfault.experiment.sweeps.influence import ranked
from simfault.experiment.sweeps.outcomes import Outcomes
from simfault.experiment.sweeps.result import SweepResult
from simfault.experiment.sweeps.store import Store
from simfault.report.exhibits import Cell, Exhibit, Page, Table, Text
from simfault.report.formats import number

_TERMINAL_POINTS, _PAGE_POINTS = 24, 200


def sweep_page(result: SweepResult, store: Store, *, brief: bool) -> Page:
    outcomes = Outcomes(result, store)
    exhibits: list[Exhibit] = []
    if outcomes.metrics:
        exhibits.append(Text("", [_extremes(outcomes)]))
        if outcomes.sampled or len(outcomes.axes) > 2:
            exhibits.append(_ranking(outcomes, outcomes.metrics[0]))
        exhibits += [] if brief else charts(outcomes)
        exhibits += _tables(result, outcomes, brief)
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


def _tables(result: SweepResult, outcomes: Outcomes, brief: bool) -> Iterator[Table]:
    """The leading metric at each point, and the model's other answers."""
    shown = range(min(_TERMINAL_POINTS if brief else _PAGE_POINTS, len(result)))
    folded = outcomes.sampled or (len(shown) > 25 and not brief)

    def table(title: str, columns: list[str], cells: Iterable[list[Cell]], file: str) -> Table:
        places = ([value_label(outcomes.values[i][path]) for path in outcomes.paths] for i in shown)
        rows = [[*place, *own] for place, own in zip(places, cells, strict=True)]
        caption = f"The first {len(shown)} points; {file} has them all." if len(result) > len(shown) else ""
        return Table(title, [*outcomes.paths, *columns], rows, caption, folded)

    metric = outcomes.metrics[0]
    columns = ["Simulated", f"{100 * result.scenario['confidence']:g}% interval", "Exact", "z"]
    cells = (comparison_cells(outcomes.final[metric.name], i) for i in shown)
    yield table(outcomes.title(metric), columns, cells, "metrics.csv")
    if outcomes.answers:
        cells = ([column[i] for column in outcomes.answers.values()] for i in shown)
        yield table("Other results", list(outcomes.answers), cells, "result.json")


def _ranking(outcomes: Outcomes, metric: Metric) -> Table:
    rows = [
        [axis.name, f"{share:.0%}", f"{trend:+.2f}" if axis.numeric else None]
        for axis, share, trend in ranked(outcomes, metric)
    ]
    caption = "The share is what a parameter explains alone. The rest comes from parameters acting together."
    columns = ["Parameter", "Share of variance", "Rank correlation"]
    return Table(f"Influence on: {outcomes.title(metric)}", columns, rows, caption)
