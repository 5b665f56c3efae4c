"""Draws a picture with Matplotlib, without touching the user's own backend or settings."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from aerotour.exports.destination import format_of, writing
from aerotour.pictures.model import (
    GREY,
    INK,
    SHADES,
    Axis,
    Conic,
    Contours,
    Field,
    Note,
    Numbers,
    Panel,
    Picture,
    Series,
)
from lambert.astro import kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array, norm

_STYLE = {
    "font.size": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 10,
    "grid.color": "#e8ebef",
    "legend.frameon": False,
    "savefig.dpi": 130,
    "svg.fonttype": "none",
    "svg.hashsalt": "aerotour",  # the same picture gives the same bytes
    "text.parse_math": False,  # a $ in a name is a dollar
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SHADES = LinearSegmentedColormap.from_list("shades", SHADES)
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.8}
_POINTS_A_TURN = 400
_RESAMPLINGS = 2  # of a conic; the second finds a perihelion that is passed within hours
_MANY_DOTS = 5000  # more than these are one image inside an SVG or PDF
_LABEL_ROOM = np.array([0.62, 0.24])  # in inches: what the label of a contour keeps clear, across and up


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook would show it by itself only once pyplot was in use."""
        self.savefig(image := BytesIO(), format="png")
        return image.getvalue()


def draw(picture: Picture, path: Path | None) -> Figure:
    """And save it, if there is a path."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_of(picture)
        if path:
            # Whole in memory first: a PDF must know its place in the file, which a pipe cannot tell.
            figure.savefig(image := BytesIO(), format=format_of(path), metadata=_UNDATED.get(format_of(path)))
            with writing(path) as file:
                file.write(image.getbuffer())
    return figure


def figure_of(picture: Picture) -> Figure:
    strips = [panel for panel in picture.panels if panel.y.names]
    panels = [panel for panel in picture.panels if not panel.y.names]
    columns = _columns(panels)
    rows = [[strip] for strip in strips] + [panels[n : n + columns] for n in range(0, len(panels), columns)]
    width, height = {1: (9, 5.4 if len(panels) == 1 else 3.8), 2: (12, 4.2), 3: (14, 3.2)}[columns]
    heights = [0.5 if row[0].y.names else height for row in rows]
    figure = _Figure(figsize=(width, sum(heights) + len(strips) + 0.4), layout="constrained")
    figure.suptitle(textwrap.fill(picture.title, int(10.5 * width)), fontsize=11.5, color=INK)
    grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
    to_scale = []
    for number, row in enumerate(rows):
        for column, panel in enumerate(row):
            fills_row = len(row) == 1 and (panel.y.names or panel.x.scale == "date")
            axes = figure.add_subplot(grid[number, :] if fills_row else grid[number, column])
            _draw_panel(axes, panel)
            to_scale += [axes] * panel.to_scale
    if to_scale:
        _fix_aspects(figure, to_scale)
    return figure


def _fix_aspects(figure: Figure, to_scale: Sequence[Axes]) -> None:
    """After the layout, which would take the room that a panel to scale leaves empty for that of its title."""
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine("none")
    for axes in to_scale:
        axes.set_aspect("equal")


def _columns(panels: Sequence[Panel]) -> int:
    """Dates and orbits need width."""
    dated = [panel.x.scale == "date" for panel in panels]
    if len(panels) <= 1 + all(dated):
        return 1
    return 2 if any(dated) or len(panels) in (2, 4) else 3


def _draw_panel(axes: Axes, panel: Panel) -> None:
    axes.set_title(panel.title, loc="left")
    for mark in panel.marks:
        match mark:
            case Series():
                _draw_series(axes, panel, mark)
            case Conic():
                x, y = _sample(mark)
                draw = axes.fill if mark.view == "filled" else axes.plot
                draw(_placed(panel.x, x), y, color=mark.colour, linewidth=mark.width, label=mark.name)
            case Field():
                _draw_field(axes, panel, mark)
            case Note():
                _draw_note(axes, mark)
    for letter, axis in (("x", panel.x), ("y", panel.y)):
        if axis.scale == "log":
            axes.set(**{f"{letter}scale": "log"})
        if axis.limits:
            axes.set(**{f"{letter}lim": _placed(axis, axis.limits)})
        _format_axis(getattr(axes, f"{letter}axis"), axis)
    if any(isinstance(mark, Contours) for mark in panel.marks):
        _draw_contours(axes, panel)
    named = {name: handle for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    if named:
        _draw_legend(axes, list(named.values()), list(named))


def _draw_legend(axes: Axes, handles: Sequence[Any], names: Sequence[str]) -> None:
    """Above the panel, where it can hide nothing, with the title lifted over it."""
    room = 13 * _inches(axes)[0]  # in letters
    columns = max(1, int(room // (sum(map(len, names)) / len(names) + 4)))
    spacing = {"borderaxespad": 0.1, "borderpad": 0.2, "columnspacing": 1.2, "handlelength": 1.5, "handletextpad": 0.5}
    axes.legend(handles, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, fontsize=9, **spacing)
    axes.set_title(axes.get_title("left"), loc="left", pad=8 + 14 * math.ceil(len(names) / columns))


def _placed(axis: Axis, values: Numbers) -> Array:
    origin = J2000_JD - dates.date2num(moment_of(J2000_JD)) if axis.scale == "date" else 0
    return np.asarray(values, dtype=float) - origin


def _format_axis(ruler: Any, axis: Axis) -> None:
    ruler.set_label_text(axis.label)
    if axis.names:
        ruler.set_ticks(range(len(axis.names)), axis.names)
    elif axis.scale == "date":
        _write_dates(ruler)
    elif axis.scale == "log":
        low, high = ruler.get_view_interval()
        ruler.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 1e4 * low else (1,)))
        ruler.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        ruler.set_minor_formatter(ticker.NullFormatter())


def _write_dates(ruler: Any) -> None:
    """At the finest round step that leaves room for each."""
    low, high = ruler.get_view_interval()
    least_days = (high - low) / max(_inches(ruler.axes)["xy".index(ruler.axis_name)] / 1.05, 3)
    steps: list[tuple[float, Any, str]] = [
        *((n / 24, dates.HourLocator(range(0, 24, n)), "%Y-%m-%d\n%H:%M") for n in (1, 3, 6, 12)),
        *((n, dates.DayLocator(interval=n), "%Y-%m-%d") for n in (1, 2, 4, 7)),
        (14, dates.DayLocator((1, 15)), "%Y-%m-%d"),
        *((40 * n, dates.MonthLocator(range(1, 13, n)), "%Y-%m") for n in (1, 2, 3, 6)),
        *((600 * n, dates.YearLocator(n), "%Y") for n in (1, 2, 5, 10, 20, 50, 100, 200)),
    ]
    _, locator, form = next((step for step in steps if step[0] >= least_days), steps[-1])
    ruler.set_major_locator(locator)
    ruler.set_major_formatter(dates.DateFormatter(form))


def _inches(axes: Axes) -> Array:
    return np.array(axes.bbox.size) / axes.figure.dpi


def _draw_series(axes: Axes, panel: Panel, series: Series) -> None:
    x, y = _placed(panel.x, series.x), _placed(panel.y, series.y)
    look: dict[str, Any] = {"color": series.colour, "label": series.name}
    match series.style:
        case "line" | "dashes":
            axes.plot(x, y, "-" if series.style == "line" else "--", linewidth=1.4, **look)
        case "thick" | "thin":
            axes.plot(x, y, linewidth=3.2 if series.style == "thick" else 0.6, solid_capstyle="butt", **look)
        case "markers":
            axes.plot(x, y, "o", markersize=7, markeredgecolor="white", zorder=3, **look)
        case "diamonds":
            axes.plot(x, y, "D", markersize=6, markeredgecolor="white", zorder=3, **look)
        case "rings":
            size = 9 if len(x) < 50 else 6 if len(x) < 500 else 4
            axes.plot(x, y, "o", markersize=size, fillstyle="none", markeredgewidth=size / 9, zorder=3, **look)
        case "numbers":
            axes.plot(x, y, "o", markersize=12, markeredgecolor="white", zorder=3, **look)
            for number, point in enumerate(zip(x, y, strict=True), 1):
                axes.text(*point, str(number), color="white", ha="center", va="center_baseline", fontsize=8)
        case "steps":
            axes.stairs(y, x, linewidth=1.3, **look)
            axes.stairs(y, x, fill=True, alpha=0.2, color=series.colour)
            axes.locator_params("y", integer=True)
        case "spans":
            axes.barh(y, x[1::2] - x[::2], left=x[::2], **look)
        case "dots":
            count = sum(len(mark.x) for mark in panel.marks if isinstance(mark, Series))
            dots = {"s": np.clip(300 / count**0.4, 2, 60), "linewidths": 0, "rasterized": count > _MANY_DOTS}
            if panel.shade is None or series.shades is None:
                axes.scatter(x, y, **dots, **look)
            else:
                shades = _placed(panel.shade, series.shades)
                _draw_colour_bar(axes, panel.shade, axes.scatter(x, y, c=shades, cmap=_SHADES, **dots))


def _draw_field(axes: Axes, panel: Panel, field: Field) -> None:
    assert panel.shade
    grid = _grid(panel, field)
    if field.levels is None:
        _draw_colour_bar(axes, panel.shade, axes.pcolormesh(*grid, cmap=_SHADES, rasterized=True))
    else:
        _draw_colour_bar(axes, panel.shade, axes.contourf(*grid, levels=field.levels, cmap=_SHADES))


def _grid(panel: Panel, mark: Field | Contours) -> tuple[Array, Array, Array]:
    x, y = _placed(panel.x, mark.x), _placed(panel.y, mark.y)
    return np.broadcast_to(x, y.shape) if y.ndim > 1 else x, y, mark.z


def _draw_contours(axes: Axes, panel: Panel) -> None:
    """Once the panel's limits are set, since those decide where labels have room."""
    to_inches = axes.transData + axes.figure.dpi_scale_trans.inverted()
    low, high = axes.figure.dpi_scale_trans.inverted().transform(axes.bbox.get_points())
    taken = [to_inches.transform(line.get_xydata())[0] for line in axes.lines]  # by markers, and then by labels
    for mark in (mark for mark in panel.marks if isinstance(mark, Contours) and len(mark.levels)):
        style = "--" if mark.dashed else "-"
        drawn = axes.contour(*_grid(panel, mark), mark.levels, colors=mark.colour, linestyles=style, linewidths=0.8)
        axes.plot([], [], style, color=mark.colour, linewidth=0.9, label=mark.name)
        lines = [(level, np.array(xy)) for level, its in zip(mark.levels, drawn.allsegs, strict=True) for xy in its]
        for level, line in sorted(lines, key=lambda pair: -len(pair[1])):
            inches = to_inches.transform(line)
            inside = ((low + _LABEL_ROOM / 2 < inches) & (inches < high - _LABEL_ROOM / 2)).all(axis=1)
            if (k := _label_place(inches, mark.label_at, inside, taken)) is not None:
                taken.append(inches[k])
                (x, y), text = line[k], f"{level:,g}{mark.unit}".replace("-", "−")
                axes.text(x, y, text, ha="center", va="center", color=INK, fontsize=7.5, bbox=_BACKING)


def _label_place(line: Array, share: float, allowed: Array, taken: Sequence[Array]) -> int | None:
    """The free point that is nearest to that share of a line's length, unless the label would hide most of it."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    if along[-1] < _LABEL_ROOM[0] / 2:
        return None
    wanted = along[-1] * (share if line[0, 0] < line[-1, 0] else 1 - share)
    for place in taken:
        allowed = allowed & (abs(line - place) > _LABEL_ROOM).any(axis=1)
    free = np.flatnonzero(allowed)
    return free[abs(along[free] - wanted).argmin()] if len(free) else None


def _draw_colour_bar(axes: Axes, shade: Axis, shaded: Any) -> None:
    _format_axis(axes.figure.colorbar(shaded, ax=axes, pad=0.015, aspect=30).ax.yaxis, shade)


def _draw_note(axes: Axes, note: Note) -> None:
    if note.about:
        axes.plot(*zip(note.place, note.about, strict=True), color=GREY, linewidth=0.6, linestyle=":")
    axes.text(*note.place, note.text, ha=note.align, va="center", color=note.colour, fontsize=8.5, bbox=_BACKING)


def _sample(conic: Conic) -> tuple[Array, Array]:
    first, last = conic.days
    start, mu = (np.array(conic.r), np.array(conic.v) / DAY_S), conic.mu / DAY_S**2
    turns = (last - first) / kepler.period_days(*start, mu)
    days = np.linspace(first, last, int(np.clip(_POINTS_A_TURN * turns, _POINTS_A_TURN, 20_000)))
    # Even steps of time would cut the corner at a low periapsis, so they are made even in angle about the centre.
    for _ in range(_RESAMPLINGS):
        r = kepler.propagate(*start, days, mu)[0]
        swept = np.append(0, np.cumsum(norm(np.diff(r, axis=0)) / np.minimum(norm(r[1:]), norm(r[:-1]))))
        days = np.interp(np.linspace(0, swept[-1], len(days)), swept, days)
    r = kepler.propagate(*start, days, mu)[0]
    return (conic.jd + days, norm(r)) if conic.view == "distance" else (r[:, 0], r[:, 1])
