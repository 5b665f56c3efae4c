"""What a picture is made of. Dates are Julian dates, whichever axis they are on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from lambert.astro.vectors import Array

Numbers = Sequence[float] | Array
Row = Mapping[str, Any]  # of an analysis's figures or details
Style = Literal["line", "thick", "thin", "dashes", "dots", "markers", "diamonds", "rings", "numbers", "steps", "spans"]

INK, GREY, PALE, HIGHLIGHT = "#1b2430", "#8a93a0", "#c9ced6", "#e0245e"
# After Okabe and Ito.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a51a3", "#8c6d31")
SHADES = ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#e3c800")  # viridis, dark enough for white


@dataclass(frozen=True)
class Axis:
    label: str
    scale: Literal["linear", "log", "date"] = "linear"
    limits: tuple[float, float] | None = None
    names: Sequence[str] = ()  # written at 0, 1, 2 and so on, in place of numbers


@dataclass(frozen=True)
class Series:
    """Points. As `steps`, x holds the edges of bins, one more than y. As `spans`, each y has two x."""

    style: Style
    x: Numbers
    y: Numbers
    colour: str = PALETTE[0]
    name: str = ""  # in the legend
    shades: Numbers | None = None  # colours dots by the panel's `shade` axis


@dataclass(frozen=True)
class Conic:
    """An arc that is sampled only when it is drawn. That lets a report hold thousands of tours."""

    view: Literal["above", "filled", "distance"]  # y against x, the same as an area, or distance against date
    jd: float
    r: Numbers  # this and the next two are in days, and in the panel's unit of length
    v: Numbers
    mu: float
    days: tuple[float, float]  # from `jd`, to the start and to the end
    colour: str
    width: float
    name: str = ""


@dataclass(frozen=True)
class Note:
    """Text that starts or ends at `place`, with a line to the point that it is about, if any."""

    text: str
    place: tuple[float, float]
    align: Literal["left", "right"] = "left"
    about: tuple[float, float] | None = None
    colour: str = INK


@dataclass(frozen=True)
class Field:
    """z[row for y, column for x], coloured by the panel's `shade` axis: between `levels`, or else cell by cell.

    With `levels`, y may instead have a value for each z.
    """

    x: Numbers
    y: Numbers
    z: Array
    levels: Array | None = None


@dataclass(frozen=True)
class Contours:
    """Labelled lines on which z, laid out as in a `Field`, takes each of `levels`. Only `plot` draws them."""

    x: Numbers
    y: Numbers
    z: Array
    levels: Array
    unit: str  # follows each line's number
    name: str
    colour: str
    dashed: bool = False
    label_at: float = 0.5  # the share of a line's length, from its left end, at which its label should be


Mark = Series | Conic | Note | Field | Contours


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    title: str = ""
    shade: Axis | None = None
    to_scale: bool = False  # a unit is as long in y as in x


@dataclass(frozen=True)
class Picture:
    title: str
    panels: Sequence[Panel]
