"""How much thrust an electric thruster gives, and how much propellant it uses, at each power."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from lambert.astro.vectors import Array
from lambert.mission.sections import STANDARD_GRAVITY_KM_S2

_POINTS = 400  # of a polynomial. A chord this short is within a hundred-thousandth of it


class ThrottleCurve(NamedTuple):
    """Of one thruster, linear between its points. Below the first it cannot run."""

    power_kw: Array  # rising
    thrust_n: Array
    isp_s: Array

    @classmethod
    def fitted(cls, power_kw: tuple[float, float], thrust_mn: list[float], flow_mg_s: list[float]) -> "ThrottleCurve":
        """From polynomials in the power, with the constant first."""
        powers = np.linspace(*power_kw, _POINTS)
        thrust, flow = polyval(powers, thrust_mn), polyval(powers, flow_mg_s)
        return cls(powers, thrust / 1000, thrust / flow / STANDARD_GRAVITY_KM_S2)

    def shared_by(self, count: int, power_kw: Array) -> tuple[Array, Array]:
        """The thrust and Isp of so many. Another is lit only once the rest are at full power, and if it adds thrust."""
        lit = np.arange(1, count + 1).reshape(-1, *[1] * np.ndim(power_kw))
        each_kw = power_kw / lit
        may_run = (each_kw >= self.power_kw[0]) & ((lit - 1) * self.power_kw[-1] < power_kw)
        thrusts = lit * np.interp(each_kw, self.power_kw, self.thrust_n) * may_run
        return thrusts.max(axis=0), np.interp(power_kw / (1 + thrusts.argmax(axis=0)), self.power_kw, self.isp_s)


# NASA's fits, as its Evolutionary Mission Trajectory Generator (EMTG) gives them.
THRUSTERS = {
    "nstar": ThrottleCurve.fitted(
        (0.525, 2.6),
        [26.337459, -51.694393, 90.486509, -36.720293, 5.145602],
        [2.506, -5.3568, 6.2539, -2.5372, 0.36985],
    ),
    "next": ThrottleCurve.fitted(  # throttle table 10, for high Isp
        (0.638, 7.266),
        [-1.92224e-06, 54.05382, -14.41789, 2.96519, -0.19082],
        [2.13781, 0.03211, -0.09956, 0.05717, -0.004776],
    ),
    "bpt-4000": ThrottleCurve.fitted(  # for high thrust
        (0.302, 4.839),
        [-8.597025, 77.342132, -2.118891, -1.15094, 0.17387],
        [0.352444, 6.847936, -1.632373, 0.235144, -0.011949],
    ),
    "aeps": ThrottleCurve.fitted(
        (2.7, 13.1),
        [150.425793, -84.9145941, 50.8811269, -7.55386372, 0.48451945, -0.0114744279],
        [-26.7251013, 21.6210801, -3.75871135, 0.306458349, -0.0112502819, 0.000137590778],
    ),
}
UNCHECKED_KW = {"aeps": (2.7, 6.3)}  # where the published table has no point to hold the fit
