"""What drops, tanks and the allowance for flybys add to a tour's cost, when the objective is a mass.

Without them, the logarithm of the delivered mass is a plain sum of burns. With them it is not: a burn before a drop has
more to push, and so weighs more than one after it.
"""

import math
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array
from lambert.mission.events import LEAVING
from lambert.mission.geometry import declination_deg
from lambert.mission.mass import Ledger, Loss, equivalent_delta_v
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.optimise.model.cost import CostFunction
from lambert.optimise.model.design import SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.heat import HeatCost
from lambert.optimise.model.savings import BURN

_LEAST_SHARE = 0.02  # of the most mass. Below it the logarithm goes on as its tangent, so that no cost is infinite
_LEAST_WEIGHT = 1e-3
_LEAST_LEFT = 0.01  # by a heat shield


class Linearised(NamedTuple):
    surcharge: float  # on the cost of the same design as a plain sum
    weights: Array  # the factor on the launcher's cost, and then that on the burns of each row


class MassCost:
    def __init__(self, spec: SearchSpec, objective: str, cost: CostFunction, heat: HeatCost) -> None:
        self._spec, self._model, self._heat, self.savings = spec, spec.mass_model, heat, cost.savings
        self._has_drops = any(
            [*spec.flyby.drop_kg.values(), *(at.drop_kg for at in (*spec.stays.values(), spec.arrival))]
        )
        tanks = spec.spacecraft.tank_fraction * (objective == "mass_margin_kg")
        self.tank_share = tanks / (1 + tanks)
        self.counts = cost.weighs_mass and not spec.thrust  # whose legs carry the mass itself along
        self.counts &= bool(self._has_drops or tanks or spec.spacecraft.navigation_km_s)

    def surcharge(self, design: Design) -> float:
        return self.linearised(design).surcharge if self.counts else 0.0

    def linearised(self, design: Design) -> Linearised:
        model, (burns, losses) = self._model, self.losses(design)
        masses, propellant = self._ledger(design, losses)
        # The tanks take a share of all that is burnt. That orders tours as their margins do, and keeps this positive.
        counted = (1 - self.tank_share) * masses[-1] + self.tank_share * (model.most_kg - propellant)
        least = max(counted, _LEAST_SHARE * model.most_kg)
        shield = max(loss.heat_shield_fraction for loss in losses)
        plain = max(masses[0], 1e-9) * model.delivered_fraction(burns.sum(), shield)
        surcharge = equivalent_delta_v(least / plain, model.exhaust_km_s) + model.exhaust_km_s * (1 - counted / least)
        # Of each kilogram at the start and after each row, so much is delivered.
        left = np.cumprod([1.0, *(model.delivered_fraction(*loss[1:3]) for loss in losses[::-1])])[::-1]
        left[0] -= self.tank_share
        return Linearised(float(surcharge), np.maximum(masses * left / least, _LEAST_WEIGHT))

    def closes(self, design: Design) -> bool:
        """Whether it keeps the cap on all its burns, and always has the mass that it drops."""
        cap = self._spec.max_total_delta_v_km_s
        if not (cap or self._has_drops):
            return True
        burns, losses = self.losses(design)
        return burns.sum() <= (cap or math.inf) and not (self._has_drops and min(self._ledger(design, losses)[0]) <= 0)

    def launch_kg(self, design: Design) -> float:
        assert self._model.curve
        c3 = min(design.speeds(VINF_OUT)[0] ** 2, self._model.curve.c3_km2_s2[-1])  # a guess may be a little faster
        return float(self._model.launch_mass_kg(c3, declination_deg(design.bodies[0], design.vectors(VINF_OUT)[0])))

    def _ledger(self, design: Design, losses: list[Loss]) -> Ledger:
        return self._model.ledger(self.launch_kg(design), losses)

    def losses(self, design: Design) -> tuple[Array, list[Loss]]:
        """The burns of each row, and all that it loses. What a stay drops belongs to its row of leaving."""
        spec, burns, losses = self._spec, design.rows[:, SIZE::SLOT].sum(axis=1), []
        into, out = design.speeds(VINF_IN), design.speeds(VINF_OUT)
        heating = self._heat.heating(design) if self._heat.bears_on(design) else None
        burns[-1] += max(into[-1] - spec.braked_vinf_km_s, 0)
        burns[-1] -= self.savings.of(BURN, design.vectors(VINF_IN)[-1:])[0]
        for k, (body, kind) in enumerate(zip(design.bodies, design.row_kinds, strict=True)):
            own = STAY if kind == LEAVING else kind
            if heating and k in heating.by_air:
                burns[k] += heating.after_air_km_s[k][0]
            elif capture := spec.capture_at(body, own):
                burns[k] += capture.delta_v_km_s(out[k] if kind in ("launch", LEAVING) else into[k])
            allowance = self._model.navigation_km_s * (own not in ("launch", STAY, "arrival"))
            losses.append(Loss(spec.drop_kg(body, own) * (kind != STAY), burns[k] + allowance))
        if heating and self._heat.air and heating.heat_load_kj_cm2[0]:
            last = max([*heating.by_air, *(k for k, kind in enumerate(design.kinds) if kind == "aga")])
            shield = min(float(self._heat.air.shield_fraction(heating.heat_load_kj_cm2)[0]), 1 - _LEAST_LEFT)
            losses[last] = losses[last]._replace(heat_shield_fraction=shield)
        return burns, losses
