"""The tables of a growth fit's report."""

from collections.abc import Iterator

from simfault.fitting.findings import leader
from simfault.fitting.result import Record
from simfault.report.exhibits import Cell, Table, Text
from simfault.report.formats import number

PREDICTIONS = {
    "faults_remaining": "Faults left",
    "intensity": "Intensity",
    "mtbf": "MTBF",
    "reliability": "Reliability",
    "failures_ahead": "Failures ahead",
    "testing_needed": "Testing needed",
}


def summary_tables(record: Record) -> Iterator[Table]:
    """The ranking, and the leading model in full."""
    share = f"{100 * record['settings']['holdout']:g}%"
    rows = [
        [fit["model"], _fixed(fit["aic"]), _short(fit["mse"]), _short(_held_out(fit)), *_faults_left(fit)]
        for fit in record["fits"]
    ]
    yield Table(
        "Models, best first",
        ["Model", "AIC", "MSE", "Held out", "Faults left", _interval_title(record)],
        rows,
        f"Held out: the MSE over the last {share} of the data, of a fit without them. "
        "Models with no AIC have no likelihood, and are fitted by least error.",
    )
    if fit := leader(record):
        rows = [
            [label, _estimate(found), range_text(found["low"], found["high"])]
            for name, label in _labels(record).items()
            if (found := fit["predictions"][name])
        ]
        rows += [[f"Parameter {name}", *cells] for name, *cells in _parameters(fit)]
        caption = f"Intervals by {fit['interval_method']}. Those of counts allow for chance as well."
        yield Table(fit["title"], ["", "Estimate", _interval_title(record)], rows, caption)


def detail_tables(record: Record) -> Iterator[Table | Text]:
    fitted = [fit for fit in record["fits"] if fit["status"] != "failed"]
    yield Table(
        "Predictions of every model",
        ["Model", *PREDICTIONS.values()],
        [[fit["model"], *(_with_range(fit["predictions"][name]) for name in PREDICTIONS)] for fit in fitted],
        "; ".join(list(_labels(record).values())[3:]) + ". A boundary fit predicts by its limiting curve.",
        folded=True,
    )
    rows = [[fit["model"], *row] for fit in fitted if fit["status"] == "ok" for row in _parameters(fit)]
    columns = ["Model", "Parameter", "Estimate", _interval_title(record)]
    yield Table("Parameters of every model", columns, rows, folded=True)
    yield Table(
        "Checks of every model",
        ["Model", "Log-likelihood", "BIC", "u-plot", "Tohma's plot", "Dispersion", "Predicted", "Observed"],
        [_checks(fit) for fit in fitted],
        "The plots' largest distances are judged at the 5% level. Dispersion is 1 for Poisson counts. "
        "Predicted and observed are the failures in the held-out data.",
        folded=True,
    )
    remarks = [
        f"{fit['model']}: {text}"
        for fit in record["fits"]
        for text in filter(None, (fit["reason"], *fit["notes"]))
    ]
    for title, lines in (
        ("Remarks on single models", remarks),
        ("How the file was read", record["data"]["reading"]),
    ):
        if lines:
            yield Text(title, lines, folded=True)


def _labels(record: Record) -> dict[str, str]:
    settings, unit = record["settings"], record["data"]["time_unit"]

    def time(value: float) -> str:
        text = number(value, 4)
        return f"{text} {unit.removesuffix('s') if text == '1' else unit}" if unit else text

    mtbf = settings["target_mtbf"]
    target = (
        f"an MTBF of {time(mtbf)}" if mtbf else f"a reliability of {number(settings['target_reliability'])}"
    )
    return {
        "faults_remaining": "Faults left",
        "intensity": "Failure intensity now",
        "mtbf": f"MTBF now ({unit})" if unit else "MTBF now",
        "reliability": f"Reliability over {time(settings['mission'])}",
        "failures_ahead": f"Failures in {time(settings['ahead'])} more",
        "testing_needed": f"Testing needed for {target}",
    }


def _faults_left(fit: Record) -> list[Cell]:
    if fit["status"] != "ok":
        return [None, fit["status"]]
    left = fit["predictions"]["faults_remaining"]
    return [_estimate(left), range_text(left["low"], left["high"])] if left else ["∞", ""]


def _parameters(fit: Record) -> list[list[Cell]]:
    return [[name, value, range_text(*fit["intervals"][name])] for name, value in fit["parameters"].items()]


def _checks(fit: Record) -> list[Cell]:
    plots = (fit["checks"][name] for name in ("u_plot", "tohma_plot"))
    return [
        fit["model"],
        _fixed(fit["log_likelihood"]),
        _fixed(fit["bic"]),
        *(check and f"{check['distance']:.3f} {'passes' if check['passes'] else 'fails'}" for check in plots),
        _short(fit["checks"]["dispersion"]),
        *(_short(_held_out(fit, key)) for key in ("predicted", "observed")),
    ]


def _held_out(fit: Record, key: str = "mse") -> float | None:
    return fit["holdout"] and fit["holdout"][key]


def _interval_title(record: Record) -> str:
    return f"{100 * record['settings']['confidence']:g}% interval"


def _fixed(value: float | None) -> str | None:
    return None if value is None else f"{value:,.2f}"


def _short(value: float | None) -> str:
    return number(value, 4)


def _estimate(found: Record) -> str:
    return "∞" if found["estimate"] is None else _short(found["estimate"])


def range_text(low: float | None, high: float | None) -> str:
    """The record has null for an end that is infinite."""
    if low is None and high is None:
        return ""
    return f"{'−∞' if low is None else _short(low)} to {'∞' if high is None else _short(high)}"


def _with_range(found: Record | None) -> Cell:
    if found is None:
        return None
    reach = range_text(found["low"], found["high"])
    return f"{_estimate(found)} ({reach})" if reach else _estimate(found)
