"""A log with one row for each outage."""

from dataclasses import replace

import numpy as np

from simfault.errors import SimfaultError, quote
from simfault.fitting.outages.log import OutageLog, clean, some_lines
from simfault.fitting.reading.clock import holds_durations
from simfault.fitting.reading.columns import role_of
from simfault.fitting.reading.sheet import Floats, Sheet

_STILL_DOWN = {"open", "ongoing", "still open", "still down", "unresolved", "pending", "tbd"}
_PER_HOUR = {"hours": 1.0, "minutes": 60.0, "seconds": 3600.0, "days": 1 / 24}


def read_outages(sheet: Sheet, end: float | str | None) -> OutageLog:
    down_name, up_name = sheet.columns.down, sheet.columns.up
    assert down_name
    assert up_name
    sheet.table.blank_out(up_name, _STILL_DOWN)
    (down, up), clock = sheet.times(down_name, up_name, blanks=True)
    for row in np.flatnonzero(up < down)[:1]:
        swapped = 2 * np.sum(up < down) > len(down)
        raise sheet.error(
            row,
            up_name,
            f"This outage ends ({clock.show(up[row])}) before it starts ({clock.show(down[row])}).",
            "--down names the column of starts, and --up that of ends." if swapped else "Correct the row.",
        )
    _check_durations(sheet, up - down, dated=clock.origin is not None)
    stop = clock.read_end(end, float(np.nanmax([down, up])))
    log = clean(down, up, stop, np.array(sheet.table.lines))
    sheet.notes.append(
        f"The clock starts with the first outage, at {clock.show(down.min())}, and stops at {clock.show(stop)}."
        + ("" if clock.origin is None else " Times are in hours.")
    )
    return replace(log, time_unit=clock.unit)


def _check_durations(sheet: Sheet, lengths: Floats, dated: bool) -> None:
    """Compare a column of down times with the starts and ends, in whichever unit fits it best."""
    for name in sheet.table.names:
        if role_of(name) != "duration" or name in sheet.columns.roles().values():
            continue
        try:
            stated = sheet.numbers(name, blanks=True)
        except SimfaultError:
            continue  # "2h 10m", say: the column is not needed
        units = _PER_HOUR if dated and not holds_durations(sheet.table, name) else {"": 1.0}
        unit = min(units, key=lambda unit: np.nansum(np.abs(stated - lengths * units[unit]) / (stated + 1)))
        rounding = 1.0 if np.nansum(stated % 1) == 0 else 0.051
        wrong = np.abs(stated - lengths * units[unit]) > rounding
        column = quote(name) + (f" (in {unit})" if unit else "")
        if wrong.any():
            sheet.warnings.append(
                f"{column} differs from the time between start and end on "
                f"{some_lines(np.array(sheet.table.lines)[wrong])}. The starts and ends were used."
            )
        else:
            sheet.notes.append(f"{column} agrees with the starts and ends.")
