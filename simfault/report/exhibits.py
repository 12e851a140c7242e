"""What a report can show, as plain data. Every string is text: no markup is read in any of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

Cell = str | float | int | None
Tone = Literal["good", "bad", "neutral"]


@dataclass(frozen=True)
class Series:
    """One set of values in a chart. `low` and `high` make a band on a line, whiskers on points and bars.

    Series with the same `colour` (a place in the palette) belong together; by default each takes the next.
    An empty label keeps a series out of the legend. `x` may be names, for bars and points.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "steps", "points", "crosses", "bars"] = "line"
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    colour: int | Literal["ink"] | None = None


@dataclass(frozen=True)
class Mark:
    """A labelled point, or a rule across the chart if only one coordinate is given."""

    label: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Chart:
    """Series on common axes, saved as `plots/<name>.png`. `residuals` get a strip of z values below.

    A `folded` chart is one for reference, which the page keeps closed at its foot.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""
    marks: Sequence[Mark] = ()
    x_log: bool = False
    y_log: bool = False
    residuals: Sequence[Series] = ()
    folded: bool = False


@dataclass(frozen=True)
class Surface:
    """`z[row, column]` over `y[row]` and `x[column]`: contours, or cells of a heat map if `cells` is set.

    The coordinates of cells may be names. `series` are drawn over the surface.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    z_label: str
    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    caption: str = ""
    marks: Sequence[Mark] = ()
    series: Sequence[Series] = ()
    cells: bool = False
    folded: bool = False


@dataclass(frozen=True)
class Span:
    """A stretch of time that one lane of a timeline spends in one state."""

    lane: str
    start: float
    end: float
    state: str


@dataclass(frozen=True)
class Timeline:
    """Lanes of coloured spans, in the order of their first appearance. `states` fixes the order of the colours."""

    name: str
    title: str
    x_label: str
    spans: Sequence[Span]
    caption: str = ""
    states: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    """Rows under column headings. Numbers are rounded for reading; a `folded` table starts closed."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Text:
    """Paragraphs under a heading, or lines to be shown as they are if `verbatim`."""

    title: str
    paragraphs: Sequence[str]
    verbatim: bool = False
    folded: bool = False


Picture = Chart | Surface | Timeline
Exhibit = Picture | Table | Text


@dataclass(frozen=True)
class Page:
    """A whole report. `headline` is the one sentence that a reader must not miss."""

    title: str
    subtitle: str
    headline: str
    tone: Tone
    notes: Sequence[str]
    exhibits: Sequence[Exhibit]
