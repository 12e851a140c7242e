"""What a growth fit means, in plain sentences."""

from collections.abc import Iterator

from simfault.fitting.result import Record
from simfault.growth import TWO_VARIABLE
from simfault.report.exhibits import Tone
from simfault.report.formats import number

# Models within this much of the best AIC have some support from the data.
_RIVAL = 4
_SCATTERED = 2


def leader(record: Record) -> Record | None:
    """The first fit with an estimate. It is `best`, unless none of them has a likelihood."""
    return next((fit for fit in record["fits"] if fit["status"] == "ok"), None)


def headline(record: Record) -> tuple[str, Tone]:
    trend, fit = record["trend"], leader(record)
    if trend["verdict"] != "growth":
        seen = "failures are becoming more frequent" if trend["verdict"] == "decay" else "it finds no trend"
        test = f"Laplace test, z = {trend['laplace']:.2f}: {seen}"
        return f"Reliability is not growing ({test}). Do not rely on any estimate of the faults left.", "bad"
    if fit is None:
        return "No model has a finite estimate for these data.", "bad"
    if fit["predictions"]["faults_remaining"]:
        return f"By {fit['model']}, the best fit, {_remaining(fit, record)}.", "neutral"
    first = f"The best fit, {fit['model']}, has no end to its faults"
    rival = next(_counting(record), None)
    if rival is None:
        return f"{first}. The MTBF is now {number(fit['predictions']['mtbf']['estimate'], 3)}.", "neutral"
    return f"{first}. By {rival['model']}, the best that has, {_remaining(rival, record)}.", "neutral"


def notes(record: Record) -> list[str]:
    found = [*_on_the_data(record), *_on_rivals(record)]
    if fit := leader(record):
        found += _on_the_leader(fit)
    return found


def _counting(record: Record) -> Iterator[Record]:
    """The fits that estimate the faults remaining, best first."""
    return (fit for fit in record["fits"] if fit["status"] == "ok" and fit["predictions"]["faults_remaining"])


def _remaining(fit: Record, record: Record) -> str:
    left = fit["predictions"]["faults_remaining"]
    estimate, low = number(left["estimate"], 3), number(left["low"], 3)
    reach = (
        f"at least {low}, with no upper limit"
        if left["high"] is None
        else f"{low} to {number(left['high'], 3)}"
    )
    return f"about {estimate} faults remain ({100 * record['settings']['confidence']:g}% interval: {reach})"


def _on_the_data(record: Record) -> Iterator[str]:
    data, trend = record["data"], record["trend"]
    if trend["verdict"] == "growth":
        yield f"The Laplace test finds that reliability is growing (z = {trend['laplace']:.2f})."
    else:
        yield f"The Laplace test finds that reliability is not growing (z = {trend['laplace']:.2f})."
    if count := data["failures_at_zero"]:
        which = "The failure at time 0 starts" if count == 1 else f"The {count:,} failures at time 0 start"
        yield f"{which} the clock. No likelihood or fitted total includes a failure at time 0."


def _on_rivals(record: Record) -> Iterator[str]:
    scored = [fit for fit in record["fits"] if fit["aic"] is not None]
    lowest = min((fit["aic"] for fit in scored if fit["status"] == "ok"), default=float("inf"))
    endless = [fit for fit in record["fits"] if fit["status"] == "boundary"]
    if better := [
        fit["model"] for fit in endless if fit in scored and fit["aic"] < lowest and record["best"]
    ]:
        yield (
            f"A boundary fit is better still than {record['best']} ({', '.join(better)}): "
            "the data are best explained with no end to the faults."
        )
    if endless:
        yield f"There is no finite estimate of the number of faults by {', '.join(f['model'] for f in endless)}."
    rivals = [
        fit["predictions"]["faults_remaining"]["estimate"]
        for fit in _counting(record)
        if fit in scored and fit["aic"] <= lowest + _RIVAL
    ]
    if len(rivals) > 1:
        yield (
            f"The {len(rivals)} models with an AIC within {_RIVAL} of the best put the faults remaining between "
            f"{number(min(rivals), 3)} and {number(max(rivals), 3)}. Each interval assumes that its model is right."
        )


def _on_the_leader(fit: Record) -> Iterator[str]:
    name, checks = fit["model"], fit["checks"]
    plots = {"the u-plot": checks["u_plot"], "Tohma's plot": checks["tohma_plot"]}
    if failed := [title for title, check in plots.items() if check and not check["passes"]]:
        yield f"{name} fails {' and '.join(failed)} at the 5% level, so it does not describe the data well."
    if (checks["dispersion"] or 0) > _SCATTERED:
        yield (
            f"The counts scatter about {name} with {checks['dispersion']:.1f} times the variance of Poisson counts. "
            f"Expect the true uncertainty to be about {checks['dispersion'] ** 0.5:.1f} times what the intervals show."
        )
    if name in TWO_VARIABLE:
        yield (
            f"Under {name} a mission spends no testing effort, while further testing spends it at the average "
            "rate so far. So the reliability is higher than the intensity alone would suggest."
        )
