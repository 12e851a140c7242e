"""What commands print."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from simfault.errors import SimfaultError

if TYPE_CHECKING:
    from simfault.report.exhibits import Page


def default_folder(name: str) -> Path:
    from simfault.report.formats import safe_name

    return Path("results", safe_name(name))


def complain(error: SimfaultError) -> None:
    from simfault.report.terminal import say

    say(f"Error: {error}", "red", stderr=True, wrap=False)
    for note in getattr(error, "__notes__", ()):
        say(f"       {note}", "red", stderr=True, wrap=False)


def print_bytes(content: bytes | Iterable[bytes]) -> None:
    """UTF-8 for another program, whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.writelines([content] if isinstance(content, bytes) else content)
    sys.stdout.buffer.flush()


def print_json(content: bytes | Iterable[bytes], notes: Iterable[str] = ()) -> None:
    for note in notes:
        from simfault.report.terminal import say

        say(f"Note: {note}", "yellow", stderr=True)
    print_bytes(content)


def print_summary(page: Page, folder: Path | None, report: str | None) -> None:
    """`report` is the name of the HTML file in `folder`, if one was written."""
    from simfault.report.terminal import say, show

    show(page)
    if folder is not None:
        say(f"Report: {folder / report}" if report else f"Results: {folder}", wrap=False)
