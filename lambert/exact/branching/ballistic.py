"""Launches, gravity assists and aerogravity assists: each is a root of a condition on V∞ out."""

import numpy as np

from lambert.astro import flyby, hyperbola
from lambert.astro.vectors import angle, norm
from lambert.exact.branching.expansion import Expansion
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.exact.legs.conditions import Condition, Glides
from lambert.exact.legs.cranks import Chains, aim_chains
from lambert.exact.legs.reach import Exits
from lambert.mission.limits import LEAST_ESCAPE_KM_S
from lambert.mission.spec import SearchSpec

# As an arc nears the planet's own orbit, its V∞ swings round within hours. So the root finder is given an edge there.
_EDGE_SHARE = 0.8  # of the least V∞


def launch(expansion: Expansion) -> PartialTours:
    """One scan serves every launch speed."""
    tours, leg, _, spec, sieve, *_ = expansion
    speeds, zeros = np.array(spec.launch.speeds), np.zeros(len(tours))
    arcs = leg.match(expansion.spans(Exits(zeros + speeds[0], zeros + speeds[-1])), Condition(speeds=zeros), speeds)
    longer = tours.extended("launch", arcs, leg.target)
    longer.totals["launch_vinf_km_s"] = speeds[arcs["level"]]
    sieve.count("launch", len(tours), len(longer))
    return longer


def gravity_assist(expansion: Expansion) -> PartialTours:
    """Any resonant returns that came just before it are aimed anew, to help it on its way."""
    tours, leg, _, spec, sieve, *_ = expansion
    body, speed, margin = tours.body, norm(tours.here["vinf_in"]), tours.totals["margin_km_s"]
    lowest_km = spec.flyby.lowest_km(body)
    chains = Chains.of(tours, expansion.origin, leg.ends.system.mu, body.circular_km2_s2(lowest_km))
    arcs = leg.match(expansion.spans(Exits(speed - margin, speed + margin, chains.circular)), Condition(chains=chains))
    sieve.count("vinf_match", len(tours), len(arcs))

    longer, returns = tours.extended("gravity", arcs, leg.target), tours.totals["returns"][arcs["departure"]]
    if returns.any():
        aim_chains(chains, arcs["departure"].copy(), longer.encounters)
    least_km, is_allowed = np.full(len(longer), np.inf), np.ones(len(longer), bool)
    for back in range(min(int(returns.max(initial=0)) + 1, tours.position)):  # a launch is no flyby
        which, flybys = np.flatnonzero(returns >= back) if back else slice(None), longer.encounters[:, -2 - back]
        vinf_in = flybys["vinf_in"][which]
        speed, turn = norm(vinf_in), angle(vinf_in, flybys["vinf_out"][which])
        flybys["altitude_km"][which] = altitude = flyby.periapsis_altitude_km(body, speed, turn)
        least_km[which] = np.minimum(least_km[which], altitude)
        is_allowed[which] &= speed <= spec.flyby.fastest_km_s(body)
    flown = np.flatnonzero(is_allowed)
    return longer[sieve(flown, lowest_km - least_km[flown], "altitude")]


def with_every_e_star(tours: PartialTours, spec: SearchSpec) -> PartialTours:
    """A tour keeps one vehicle, so E* is chosen at its first aerogravity assist."""
    if "aga" in tours.kinds or spec.aga is None:
        return tours
    copies = tours[np.repeat(np.arange(len(tours)), len(spec.aga.e_star))]
    copies.totals["e_star"] = np.tile(spec.aga.e_star, len(tours))
    return copies


def aerogravity_assist(expansion: Expansion) -> PartialTours:
    tours, leg, _, spec, sieve, *_ = expansion
    assert spec.aga is not None
    vinf_in, altitude = tours.here["vinf_in"], spec.aga.glide_altitude_km[tours.body.name]
    speed, circular = norm(vinf_in), tours.body.circular_km2_s2(altitude)
    least = LEAST_ESCAPE_KM_S * leg.ends.system.speed_scale
    spans = expansion.spans(Exits(np.full(len(tours), least), speed, circular, glides=True))
    arcs = leg.match(spans, Condition(glides=Glides.of(vinf_in, circular, tours.totals["e_star"], _EDGE_SHARE * least)))
    which, speed_out = arcs["departure"], norm(arcs["vinf_out"])
    on_lift = hyperbola.aerodynamic_turn(speed[which], speed_out, angle(vinf_in[which], arcs["vinf_out"]), circular) > 0
    arcs = arcs.compress(on_lift & (speed_out >= least))
    sieve.count("e_star_match", len(tours), len(arcs))
    longer = tours.extended("aga", arcs, leg.target)
    longer.encounters["altitude_km"][:, -2] = altitude
    return longer
