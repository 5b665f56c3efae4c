"""A view of orbits to scale, with a caption for each place where something happens."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aerotour.pictures.frames import ECLIPTIC, Frame, body_colour
from aerotour.pictures.model import HIGHLIGHT, INK, Axis, Mark, Note, Panel, Series
from lambert.astro.epochs import moment_of

INNER_AU = 1.7  # Mars's aphelion
LEAST_BURN_M_S = 0.05  # a smaller one would read as zero
CROWDED = 3  # a close view is added where the whole is so many times its size
_CAPTIONS_A_SIDE = 7
_LINE_SHARE = 0.1  # of a view's reach, that a line of a caption takes. One more parts it from the next


class Visit(NamedTuple):
    body: str  # empty for a burn in deep space
    caption: str
    jd: float
    r: list[float]  # in the frame of its picture
    has_burn: bool = False  # at its body

    @property
    def distance(self) -> float:
        return math.hypot(*self.r)

    def marker(self, x: float, y: float, legend: str = "Burn") -> Series:
        if self.body:
            return Series("markers", [x], [y], body_colour(self.body))
        return Series("diamonds", [x], [y], HIGHLIGHT, legend)

    def marks(self, x: float, y: float, in_legend: bool) -> list[Mark]:
        ring = Series("rings", [x], [y], HIGHLIGHT, "Burn at a body" * in_legend)
        return [self.marker(x, y, "Burn" * in_legend), *[ring] * self.has_burn]


def markers(visits: Sequence[Visit]) -> list[Mark]:
    return [mark for visit in visits for mark in visit.marks(visit.r[0], visit.r[1], in_legend=False)]


def burn_caption(size_m_s: float, jd: float) -> str:
    return f"{size_m_s:,.{(size_m_s < 10) + 2 * (size_m_s < LEAST_BURN_M_S)}f} m/s\n{moment_of(jd).date()}"


def orbit_views(
    marks: Sequence[Mark], visits: Sequence[Visit], reach: float, close: float = INNER_AU, frame: Frame = ECLIPTIC
) -> list[Panel]:
    """From above, with a close view too where the bodies would be crowded."""
    inner = [visit for visit in visits if visit.distance < close]
    if reach > CROWDED * close and len(inner) > 1:
        outer = [visit for visit in visits if visit.distance >= close]
        title = "Inner planets" if close == INNER_AU else "Close view"
        return [view("Orbits", marks, outer, reach, frame), view(title, marks, inner, close, frame)]
    return [view("Orbits", marks, visits, reach, frame)]


def view(title: str, marks: Sequence[Mark], visits: Sequence[Visit], reach: float, frame: Frame) -> Panel:
    x = Axis(frame.labels[0], limits=(-1.7 * reach, 1.7 * reach))
    y = Axis(frame.labels[1], limits=(-1.1 * reach, 1.1 * reach))
    return Panel(x, y, [*marks, *_captions(visits, reach)], title, to_scale=True)


def _captions(visits: Sequence[Visit], reach: float) -> Iterator[Note]:
    """Down the two margins, each as near its encounter's height as its neighbours allow."""
    most, top = _CAPTIONS_A_SIDE, 0.92 * reach
    by_x = sorted(visits[: 2 * most], key=lambda visit: visit.r[0])  # the smallest burns may find no room
    split = min(max(sum(visit.r[0] < 0 for visit in by_x), len(by_x) - most), most)
    for side, group in ((-1, by_x[:split]), (1, by_x[split:])):
        height, lines = -math.inf, max((visit.caption.count("\n") + 1 for visit in group), default=0)
        gap = min(_LINE_SHARE * (lines + 1) * reach, 2 * top / max(len(group) - 1, 1))
        for number, visit in enumerate(sorted(group, key=lambda visit: visit.r[1]), 1):
            ceiling = top - gap * (len(group) - number)
            height = min(max(visit.r[1], height + gap, -top), ceiling)
            place, about = (side * 1.06 * reach, height), (visit.r[0], visit.r[1])
            yield Note(visit.caption, place, "left" if side > 0 else "right", about, INK if visit.body else HIGHLIGHT)
