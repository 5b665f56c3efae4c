"""Times AMAT on one Mars corridor. AMAT pins old libraries, so `benchmarks.aerocapture` runs this in its own Python."""

import json
import sys
import time

from AMAT.planet import Planet
from AMAT.vehicle import Vehicle


def main(table: str, mass: float, area: float, cd: float, lift_to_drag: float, speed: float, apoapsis: float) -> None:
    mars = Planet("MARS")
    mars.loadAtmosphereModel(table, 0, 1, 2, 3)
    vehicle = Vehicle("capsule", mass, mass / (cd * area), lift_to_drag, area, 0.0, 1.0, mars)
    vehicle.setInitialState(mars.h_skip / 1e3, 0.0, 0.0, speed, 0.0, -10.0, 0.0, 0.0)
    vehicle.setSolverParams(1e-6)
    search = 2400.0, 0.1, -30.0, -4.0, 1e-10, apoapsis  # its manual asks for ten decimals of the angle
    times = []
    for _ in range(3):
        start = time.process_time()
        edges = vehicle.findUnderShootLimit2(*search)[0], vehicle.findOverShootLimit2(*search)[0]
        times.append(time.process_time() - start)
    planet = {"mu_km3_s2": mars.GM / 1e9, "radius_km": mars.RP / 1e3, "rotation_rad_s": mars.OMEGA, "j2": mars.J2}
    print(json.dumps({"seconds": min(times), "edges_deg": edges, "planet": planet, "interface_km": mars.h_skip / 1e3}))


if __name__ == "__main__":
    main(sys.argv[1], *map(float, sys.argv[2:]))
