"""The paths of small bodies under the Sun, the planets and the Moon: of a catalogue's chunk, or of one body."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import Body
from lambert.astro.epochs import FIRST_JD, J2000_JD, LAST_JD
from lambert.astro.forces import ForceModel
from lambert.astro.vectors import Array
from lambert.targets import integrator
from lambert.targets.elements import USUAL_MU_KM3_S2, USUAL_RADIUS_KM, Elements, small_body, spanning_shape
from lambert.targets.integrator import LONGEST_STEP_DAYS, Indices, Masses, Run, Steps
from lambert.targets.passes import Pass, impact_text, on_the_way, passes_in, surface_km, watched_km

_FIRST_DAY, _LAST_DAY = FIRST_JD - J2000_JD, LAST_JD - J2000_JD
_FITTED_DAYS = 1024  # a `Track` is fitted this many at a time, so a path that ended sooner would be integrated again

Span = tuple[float, float]  # days from J2000


@dataclass(frozen=True)
class Paths:
    """Bodies are numbered as in `elements`. It takes about 11 kB for each body and year."""

    elements: Elements
    span: Span
    passes: dict[int, list[Pass]]  # deep ones and impacts, from the epoch to a little beyond the span
    _steps: Steps

    @classmethod
    def of(cls, elements: Elements, first_day: float, last_day: float) -> "Paths":
        """Integrates each body from its epoch. Those that share one share the work, so some hundreds are quickest."""
        epochs, (first, last) = elements.epoch_day, _whole_fits(first_day, last_day)
        known = np.unique(epochs[(epochs >= _FIRST_DAY) & (epochs <= _LAST_DAY)]).tolist()
        model, masses = _masses(
            *_whole_fits(min([first, *known]) - LONGEST_STEP_DAYS, max([last, *known]) + LONGEST_STEP_DAYS)
        )
        runs = [(run, np.flatnonzero(epochs == epoch)) for epoch in known for run in _runs(epoch, first, last)]
        steps = integrator.integrate(masses, runs, elements.conic_states(epochs[:, None])[:, 0])
        return cls(elements, (first_day, last_day), passes_in(steps, epochs, model), steps)

    def states(self, days: Array) -> Array:
        """(body, day, 6), in km and km/s, on any days of the span, such as a regular grid."""
        return self.states_at(np.arange(len(self.elements.epoch_day))[:, None], days)

    def states_at(self, bodies: Indices | int, days: Array) -> Array:
        """(..., 6), where the numbers of bodies broadcast against days. It is NaN where `why_lost` has a reason."""
        states, beyond_days = _nearest_states(self._steps, bodies, days - self.elements.epoch_day[bodies])
        first, last = self._lifetimes
        states[(beyond_days != 0) | (days < first[bodies]) | (days > last[bodies])] = np.nan
        return states

    @functools.cached_property
    def _lifetimes(self) -> tuple[Array, Array]:
        epochs = self.elements.epoch_day
        first, last = (np.full(len(epochs), day) for day in _whole_fits(*self.span))
        for n, passes in self.passes.items():
            for day in (each.day for each in passes if each.is_impact):
                first[n], last[n] = (max(first[n], day), last[n]) if day < epochs[n] else (first[n], min(last[n], day))
        return first, last

    def impact(self, n: int) -> Pass | None:
        """One that keeps the body from some or all of the span."""
        passes = on_the_way(self.passes.get(n, ()), self.elements.epoch_day[n], *self.span)
        return next((each for each in reversed(passes) if each.is_impact), None)

    def why_lost(self, n: int) -> str | None:
        """Why the body has no path over the whole span, as a clause without its subject."""
        if not _FIRST_DAY <= (epoch := self.elements.epoch_day[n]) <= _LAST_DAY:
            return "has its epoch outside the years 1550 to 2650, for which DE440 gives the planets"
        return impact_text(impact, epoch) if (impact := self.impact(n)) else None

    def body(self, n: int, name: str, mu_km3_s2: float = USUAL_MU_KM3_S2, radius_km: float = USUAL_RADIUS_KM) -> Body:
        """For the searches. It keeps no other body's steps alive. Beyond an impact it coasts on a conic."""
        ours = slice(*self._steps.firsts[n : n + 2])
        records = self._steps.records[self._steps.order[ours]]
        steps = Steps(records, np.arange(len(records)), np.array([0, len(records)]), self._steps.ends[ours].copy())
        path = IntegratedPath(tuple(float(column[n]) for column in self.elements), [(_whole_fits(*self.span), steps)])
        days = np.linspace(*self.span, 2 + int((self.span[1] - self.span[0]) / LONGEST_STEP_DAYS))
        states = _nearest_states(steps, 0, days - self.elements.epoch_day[n])[0]
        return small_body(name, path, spanning_shape(*np.hsplit(states, 2)), mu_km3_s2, radius_km)


@dataclass(frozen=True)
class IntegratedPath:
    """One body's. Calling it gives positions, as DE440 does, and integrates further if it must."""

    elements: tuple[float, ...]  # a row of `Elements`
    _known: list[tuple[Span, Steps]] = field(compare=False, repr=False)  # one pair, which threads replace whole

    def __call__(self, day: Array, fraction: Array) -> Array:
        (first, last), steps = self._known[0]
        days = np.clip(day + fraction, _FIRST_DAY, _LAST_DAY)
        if days.min() < first or days.max() > last:
            more = (last - first) / 2  # so that a far date, reached fit by fit, takes few integrations
            wider = (
                min(first, days.min() - more * (days.min() < first)),
                max(last, days.max() + more * (days.max() > last)),
            )
            steps = Paths.of(Elements.of_one(self.elements), *wider)._steps
            self._known[0] = _whole_fits(*wider), steps
        states, beyond_days = _nearest_states(steps, 0, day - self.elements[0] + fraction)
        if (outside := beyond_days != 0).any():
            states[outside, :3] = kepler.propagate(states[outside, :3], states[outside, 3:], beyond_days[outside])[0]
        return states[:, :3].T


def _nearest_states(steps: Steps, bodies: Indices | int, days: Array) -> tuple[Array, Array]:
    """At days from the epoch; and by how many days each lies beyond its body's steps."""
    bodies, reached = (np.array(each, order="C") for each in np.broadcast_arrays(bodies, np.asarray(days, float)))
    states = np.full((*reached.shape, 6), np.nan)
    integrator.fill_states(steps, bodies.reshape(-1), reached.reshape(-1), states.reshape(-1, 6))
    return states, days - reached


def _whole_fits(first_day: float, last_day: float) -> Span:
    first, last = ((day - _FIRST_DAY) / _FITTED_DAYS for day in (first_day, last_day))
    first, last = math.floor(first) * _FITTED_DAYS, (math.floor(last) + 1) * _FITTED_DAYS
    return max(_FIRST_DAY + first, _FIRST_DAY), min(_FIRST_DAY + last, _LAST_DAY)


def _runs(epoch: float, first_day: float, last_day: float) -> list[Run]:
    """Each records a step more at both ends, so that a day on the border of two steps always falls to the same one."""
    ahead = (first_day - epoch) / LONGEST_STEP_DAYS, (last_day - epoch) / LONGEST_STEP_DAYS
    sides = (1.0, *ahead), (-1.0, -ahead[1], -ahead[0])
    return [
        Run(epoch, sense, max(math.ceil(near) - 1, 0), math.floor(far) + 1) for sense, near, far in sides if far >= 0
    ]


@functools.lru_cache(maxsize=2)
def _masses(first_day: float, last_day: float) -> tuple[ForceModel, Masses]:
    model = ForceModel((), first_day, last_day)
    sizes = (np.array([size(mass) for mass in model.bodies]) for size in (surface_km, watched_km))
    return model, Masses(model.tracks, model.masses(), *sizes)
