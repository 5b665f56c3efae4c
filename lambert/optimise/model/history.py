"""A thrusting leg as the optimiser holds it: its state at some nodes, and its thrust between them."""

import math
from typing import NamedTuple, Self

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.equinoctial import LONGITUDE, TIME_DAYS
from lambert.astro.vectors import Array, norm
from lambert.mission.thrust_arc import ThrustArc, Thrusting
from lambert.mission.tour import Tour
from lambert.mission.trajectory import arcs
from lambert.optimise.model.shapes import shape_between

_NODES_A_DAY, _MOST_COAST_NODES = 0.25, 2000  # of a stored tour's coast: under half a turn apart, even at 0.1 au


class History(NamedTuple):
    shares: Array  # of the leg's time, at each node. A burn has a node on either side
    elements: Array  # equinoctial, with L unwrapped
    mass_kg: Array
    thrust_n: Array  # by segment, in the RTN frame

    @classmethod
    def guessed(cls, start: Array, end: Array, days: float, mass_kg: float = math.inf) -> Self:
        """Between two sets of elements, with no thrust."""
        shares, elements = shape_between(start, end, days)
        return cls(shares, elements, np.full(len(shares), mass_kg), np.zeros((len(shares) - 1, 3)))

    @classmethod
    def of(cls, tour: Tour, leg: int) -> Self:
        """Of a leg that has been flown."""
        days, states, thrust_n = [], [], []
        for arc in (arc for arc in arcs(tour) if arc.leg == leg):
            if isinstance(arc, Thrusting):
                own, pushes = arc.arc.days, arc.arc.thrust_n
            else:
                count = min(math.ceil(_NODES_A_DAY * max(arc.days, 0)) + 1, _MOST_COAST_NODES)
                own, pushes = arc.day + np.linspace(0, arc.days, count + 1), np.zeros((count, 3))
            days.append(own)
            states.append(np.hstack(arc.states(own - arc.day)))
            thrust_n += [pushes, np.zeros((1, 3))]
        dates, elements = np.concatenate(days), equinoctial.elements_of(*np.hsplit(np.vstack(states), 2))
        elements[:, LONGITUDE] = np.unwrap(elements[:, LONGITUDE])
        shares = np.maximum.accumulate((dates - dates[0]) / (dates[-1] - dates[0]))
        mass_kg = np.full(len(dates), np.inf if leg or tour.launch_mass_kg is None else tour.launch_mass_kg)
        return cls(shares, elements, mass_kg, np.vstack(thrust_n[:-1]))

    def guessed_again(self, days: float, more_turns: int) -> Self:
        """A first guess between the same two states."""
        end = self.elements[-1].copy()
        end[LONGITUDE] += math.tau * more_turns
        return self.guessed(self.elements[0], end, days, self.mass_kg[0])

    def until_cutoff(self, idle_n: float) -> tuple[Self, float]:
        """Without its last coast; and the share of its time that is left."""
        nodes = 2 + int(np.flatnonzero(norm(self.thrust_n) > idle_n).max(initial=0))
        shares, elements, mass_kg = (each[:nodes] for each in self[:-1])
        return type(self)(shares / shares[-1], elements, mass_kg, self.thrust_n[: nodes - 1]), float(shares[-1])

    @property
    def turns(self) -> float:
        return float(self.elements[-1, LONGITUDE] - self.elements[0, LONGITUDE]) / math.tau

    def thrust_arcs(self, first_day: float, last_day: float) -> tuple[ThrustArc, ...]:
        days = first_day + self.shares * (last_day - first_day)
        switches = np.flatnonzero(np.diff(self.thrust_n.any(axis=1), prepend=False, append=False))
        runs = zip(switches[::2], switches[1::2], strict=True)
        return tuple(ThrustArc(days[a : b + 1], self.mass_kg[a : b + 1], self.thrust_n[a:b]) for a, b in runs)


def closing_longitude(start: Array, end: Array, days: float, first_share: float = 0.5) -> float:
    """The end's L, after the whole turns that suit a flight at the first orbit's pace, and then at the second's."""
    (first_pace, first_lead), (last_pace, last_lead) = _pace_and_lead(start), _pace_and_lead(end)
    mean_angle = (first_share * first_pace + (1 - first_share) * last_pace) * days / TIME_DAYS
    least = (end - start)[LONGITUDE] % math.tau
    turns = round((mean_angle + last_lead - first_lead - least) / math.tau) if first_pace and last_pace else 0
    return float(start[LONGITUDE] + least + math.tau * max(turns, 0))


def _pace_and_lead(elements: Array) -> tuple[float, float]:
    h, f, g, _, _, longitude = elements
    return equinoctial.mean_motion(h, f, g), equinoctial.equation_of_centre(f, g, np.cos(longitude), np.sin(longitude))
