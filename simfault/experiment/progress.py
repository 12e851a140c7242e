"""How a long job tells of its progress."""


class Progress:
    """Hears nothing. The command line has one that draws a bar."""

    def start(self, total: int, unit: str, done: int = 0) -> None:
        """The job has `total` parts, of which `done` were finished before."""

    def advance(self, parts: int) -> None:
        """So many more parts are finished."""

    def say(self, message: str) -> None:
        """Something that explains a wait."""
