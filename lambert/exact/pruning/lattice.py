"""A body at evenly spaced dates. The days from one node to the next are that node's bin."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro import ephemeris
from lambert.astro.bodies import Body
from lambert.astro.vectors import dot, norm, unit

_HALO = 3  # nodes beyond each end, for the second differences of the outermost bins
_RANGE_MARGIN = 0.01  # within a bin, a quantity strays by less than this share from its values at the ends

Range = tuple[float, float]
Node = Any  # one record of NODE
Lattice = NDArray[Any]
NODE = np.dtype(
    [
        ("day", float),
        *((name, float, 3) for name in ("r", "v", "pole")),  # the pole is its orbit's
        *(
            (name, float) for name in ("distance", "speed", "radial", "omega")
        ),  # radial speed, and rad/s about the centre
        *((name, float, 2) for name in ("distances", "speeds", "omegas")),  # ranges over the bin
    ]
)


def lattice(body: Body, first_day: float, last_day: float, step_days: float) -> Lattice:
    days = first_day + step_days * np.arange(-_HALO, math.ceil((last_day - first_day) / step_days) + _HALO + 1)
    nodes = np.empty(len(days), NODE)
    r, v = ephemeris.states_of(body, days)
    momentum, distance = np.cross(r, v), norm(r)
    nodes["day"], nodes["r"], nodes["v"], nodes["pole"] = days, r, v, unit(momentum)
    nodes["distance"], nodes["speed"] = distance, norm(v)
    nodes["radial"], nodes["omega"] = dot(r, v) / distance, norm(momentum) / distance**2
    for name in ("distance", "speed", "omega"):
        ends = np.column_stack([nodes[name], np.append(nodes[name][1:], nodes[name][-1])])
        nodes[name + "s"] = np.sort(ends) * [1 - _RANGE_MARGIN, 1 + _RANGE_MARGIN]
    return nodes


def bin_of(nodes: Lattice, days: Any) -> Any:
    """Dates beyond the lattice count as in its outermost bins."""
    bins = np.floor((days - nodes["day"][_HALO]) / (nodes["day"][1] - nodes["day"][0])).astype(np.intp) + _HALO
    return np.clip(bins, _HALO, len(nodes) - _HALO - 1)
