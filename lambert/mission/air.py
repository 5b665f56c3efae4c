"""What a search asks about flight through air. It knows no atmospheres: `workers.air` gives the answers."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lambert.astro import flyby
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array
from lambert.mission.parking import Capture
from lambert.mission.tour import Tour

# The rows of a pass's violations. The last is of E* in a glide, and of the width of the corridor on arriving.
HEAT_RATE, LOAD_G, HEAT_LOAD, VEHICLE = range(4)
_MOST_GLIDE = 1.1  # times the search's


def overlong_glide(
    body: Body, speed_in: Array, speed_out: Array, turn: Array, altitude_km: float, flown: Array
) -> Array:
    """By how many radians the estimate of a glide, which has flown this angle, is too much longer than the search's.

    Without that limit the best glide would have no length, and the turn of an altitude that no vehicle reaches.
    """
    return flown - _MOST_GLIDE * flyby.glide_angle(body, speed_in, speed_out, turn, altitude_km)


class AirPass(NamedTuple):
    """Passes through one atmosphere, for an array of vehicles that may each have taken some heat before."""

    heat_load_kj_cm2: Array  # theirs alone
    violations: Array  # a row for each limit: the share by which it is broken, or less than 0
    estimate: Any


class AirArrival(NamedTuple):
    by_air: NDArray[np.bool_]  # where aerocapture takes the place of the burn
    delta_v_km_s: Array  # after the pass
    flown: AirPass


class Air(Protocol):
    def glide(self, body: Body, speed_in: Array, speed_out: Array, turn: Array, carried_kj_cm2: Array) -> AirPass: ...

    def arrive(
        self, capture: Capture, speed: Array, declination_deg: Array, carried_kj_cm2: Array, slack: float = 0.0
    ) -> AirArrival:
        """Only for a capture that may be by air. A violation of up to `slack` is let through."""

    def shield_fraction(self, heat_load_kj_cm2: Array) -> Array: ...

    def heat_load_kj_cm2(self, tours: Tour) -> Array:
        """Of all the passes that a batch makes."""

    def screen_glide(self, tours: Tour) -> tuple[Array | None, dict[str, Array]]:
        """For a batch whose last flyby is a glide: its `heating`, and its excess over each limit, by the limit's name.

        Without limits there is neither.
        """

    def screen_arrival(self, tours: Tour) -> dict[str, Array]:
        """The same excess for a batch that has arrived, if it must do so by aerocapture."""

    def remedies(self, tour: Tour) -> list[str]:
        """Each limit that one tour breaks, with a value that it keeps."""
