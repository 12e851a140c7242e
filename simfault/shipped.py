"""The scenarios and data that come with simfault."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel has them inside the package, a checkout beside it.
FOLDER = _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"


def shipped(suffix: str) -> dict[str, Path]:
    """The shipped files that end in `suffix`, by name."""
    return {path.stem: path for path in sorted(FOLDER.glob(f"*{suffix}"), key=lambda path: path.stem)}


def locate(path: Path, suffix: str) -> Path:
    """`path` itself if there is such a file, or else the shipped file that it is the bare name of."""
    try:
        if path.is_file() or path.parent != Path():
            return path
    except OSError:
        return path
    return shipped(suffix).get(path.name, path)
