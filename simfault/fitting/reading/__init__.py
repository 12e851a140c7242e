"""From a table to failure data or an outage log."""

from dataclasses import replace
from pathlib import Path

from simfault.fitting.data import FailureData
from simfault.fitting.outages.log import OutageLog
from simfault.fitting.reading.columns import Columns
from simfault.fitting.reading.counts import read_counts
from simfault.fitting.reading.outages import read_outages
from simfault.fitting.reading.recognition import recognise
from simfault.fitting.reading.sheet import Sheet
from simfault.fitting.reading.times import read_times
from simfault.readers.table import read_table

__all__ = ["Columns", "read_log"]


def read_log(
    path: Path, columns: Columns | None = None, *, sheet: str | None = None, end: float | str | None = None
) -> FailureData | OutageLog:
    """The log in a file. `end` is when observation stopped: a time, or a date if the log has dates."""
    table = read_table(path, sheet)
    rows = Sheet(table, *recognise(table, columns or Columns()))
    log: FailureData | OutageLog
    if rows.columns.down:
        log = read_outages(rows, end)
    elif rows.columns.count or rows.columns.cumulative:
        log = read_counts(rows, end)
    else:
        log = read_times(rows, end)
    return replace(
        log, source=path, reading=rows.account() + log.reading, warnings=rows.warnings + log.warnings
    )
