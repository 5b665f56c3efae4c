"""Warns of a search file that is valid, but is unlikely to say what was meant."""

import logging
import math

from lambert.astro.bodies import AU_KM, SUN_MU_KM3_S2
from lambert.mission.spec import SearchSpec

_FASTEST_FLOWN_KM_S = 13.0  # no launch has left Earth with a higher V∞
_LEAST_C3 = 7.0  # of a trip to Venus or Mars


def warn_of_typos(spec: SearchSpec, origin: str) -> None:
    key, (slowest, fastest) = spec.launch.speed_key, spec.launch.speed_range
    if not key.endswith("vinf_km_s") or spec.path[0] != "Earth" or getattr(spec.launch, key) is None:
        return
    far = spec.bodies[spec.path[-1]].usual_distance_au
    hohmann_km_s = math.sqrt(SUN_MU_KM3_S2 / AU_KM) * abs(math.sqrt(2 * far / (1 + far)) - 1)
    is_direct = len(spec.path) == 2 and not spec.via and spec.path[-1] in ("Venus", "Mars")
    if fastest > _FASTEST_FLOWN_KM_S or (is_direct and (slowest or fastest) > max(3 * hohmann_km_s, _LEAST_C3)):
        logging.getLogger("aerotour").warning(
            "%slaunch.%s reaches %g km/s, which is a C3 of %g km²/s². If you meant a C3 of %g, write %s.",
            *(origin, key, fastest, fastest**2, fastest, key.replace("vinf_km_s", "c3_km2_s2")),
        )
