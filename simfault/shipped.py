"""The scenarios and data that come with simfault."""

import os
from pathlib import Path

from simfault.errors import SimfaultError, suggest

_PACKAGE = Path(__file__).parent
# A wheel has them inside the package, a checkout beside it.
FOLDER = _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"


def shipped(suffix: str) -> dict[str, Path]:
    """The shipped files that end in `suffix`, by name."""
    return {path.stem: path for path in sorted(FOLDER.glob(f"*{suffix}"), key=lambda path: path.stem)}


def locate(path: Path, suffix: str) -> Path:
    """`path` itself if there is such a file, or else the shipped file that it is the bare name of."""
    if os.path.isfile(path) or path.parent != Path():
        return path
    names = shipped(suffix)
    if not (path.suffix or path.name in names or os.path.exists(path)):
        raise SimfaultError("There is no such file, nor a shipped one.", suggest(path.name, names), file=path)
    return names.get(path.name, path)
