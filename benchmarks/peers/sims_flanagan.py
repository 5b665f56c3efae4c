"""Solves one published problem by pykep's Sims–Flanagan leg. It runs in the peers' own Python.

`python sims_flanagan.py PROBLEM_JSON SOLVER SECONDS` starts from seeded small throttles until a feasible leg
comes near the published mass. It prints the CPU seconds, without imports, and the best feasible mass.
"""

import json
import sys
import time

import numpy as np
import pygmo
import pykep

SEGMENTS = 30  # with fewer it falls over 0.1% short
NEAR = 0.995  # of the published mass
TOLERANCE = 1e-6  # in astronomical units, so 150 km


def solver(name, seconds):
    if name == "ipopt":
        method = pygmo.ipopt()
        method.set_numeric_options({"tol": 1e-6, "constr_viol_tol": TOLERANCE, "max_cpu_time": seconds})
        method.set_integer_options({"print_level": 0, "max_iter": 1000})
        method.set_string_option("sb", "yes")
    else:
        method = pygmo.nlopt(name)
        method.ftol_rel, method.xtol_rel, method.maxeval = 1e-7, 0, 1000
    return pygmo.algorithm(method)


def main():
    given, name, seconds = json.loads(sys.argv[1]), sys.argv[2], float(sys.argv[3])
    start, end = (1000 * np.reshape(given[key], (2, 3)) for key in ("start_state", "end_state"))
    mass_kg, days = given["mass_kg"], given["flight_days"]
    engine = {"max_thrust": given["thrust_n"], "veff": given["isp_s"] * given["g0_m_s2"]}
    bounds = {"tof_bounds": [days, days], "mf_bounds": [mass_kg / 4, mass_kg]}
    leg = pykep.trajopt.sf_point2point(
        list(start), list(end), mass_kg, given["mu_km3_s2"] * 1e9, nseg=SEGMENTS, cut=0.5, **engine, **bounds
    )
    problem, rng, best_kg, began = pygmo.problem(leg), np.random.default_rng(0), 0.0, time.process_time()
    problem.c_tol = TOLERANCE
    while best_kg < NEAR * given["published_final_mass_kg"] and time.process_time() - began < seconds:
        population = pygmo.population(problem)
        population.push_back([0.8 * mass_kg, *rng.uniform(-0.1, 0.1, 3 * SEGMENTS), days])
        try:
            population = solver(name, seconds).evolve(population)
        except (RuntimeError, ValueError):  # a leg that cannot be propagated ends this start
            continue
        if problem.feasibility_f(population.champion_f):
            best_kg = max(best_kg, population.champion_x[0])
    print(time.process_time() - began, best_kg)


if __name__ == "__main__":
    main()
