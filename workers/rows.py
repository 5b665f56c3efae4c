"""Turns the search's arrays into columns for `tours` and `encounters`."""

from collections.abc import Sequence

import numpy as np

from lambert import flyby
from lambert.epochs import J2000_JD
from lambert.search.tours import Tours
from lambert.vectors import angle, norm
from tourdb.database import Database
from tourdb.tours import Columns, reserve_ids

_UNIX_EPOCH_JD = 2_440_587.5


def as_rows(
    database: Database, search_id: int, batches: Sequence[Tours], parent_id: int | None = None
) -> list[tuple[Columns, Columns]]:
    """Columns for each batch, under newly reserved ids."""
    next_id, rows = reserve_ids(database, sum(map(len, batches))), []
    for tours in batches:
        ids = next_id + np.arange(len(tours))
        next_id += len(tours)
        keys = {"id": ids, "search_id": np.full(len(ids), search_id)}
        if parent_id is not None:
            keys["parent_id"] = np.full(len(ids), parent_id)
        rows.append((keys | tour_columns(tours), {"tour_id": ids.repeat(len(tours.bodies))} | _encounters(tours)))
    return rows


def tour_columns(tours: Tours) -> Columns:
    launch, arrival = tours.encounters[:, 0], tours.encounters[:, -1]
    launch_jd, speed = J2000_JD + launch["day"], tours.totals["launch_vinf_km_s"]
    arrival_speed = norm(arrival["vinf_in"])
    return {
        "path": np.full(len(tours), tours.path, dtype=object),
        "launch_date": np.floor(launch_jd - _UNIX_EPOCH_JD + 1e-8).astype(int).astype("datetime64[D]"),
        "launch_jd": launch_jd,
        "launch_vinf_km_s": speed,
        "c3_km2_s2": np.round(speed**2, 12),  # so that 6.1² is 37.21 to a filter
        "launch_declination_deg": 90 - np.degrees(angle(launch["vinf_out"], np.array(tours.bodies[0].pole))),
        "tof_days": arrival["day"] - launch["day"],
        "arrival_vinf_km_s": arrival_speed,
        "entry_speed_km_s": flyby.entry_speed_km_s(tours.bodies[-1], arrival_speed),
        "e_star": tours.totals["e_star"],
        "delta_v_km_s": tours.delta_v_km_s,
    }


def _encounters(tours: Tours) -> Columns:
    stops = tours.encounters.ravel()
    columns = {
        "position": np.tile(np.arange(len(tours.bodies)), len(tours)),
        "body": np.tile(np.array([body.name for body in tours.bodies], dtype=object), len(tours)),
        "kind": np.tile(np.array([*tours.kinds, "arrival"], dtype=object), len(tours)),
        "jd": J2000_JD + stops["day"],
        "turn_deg": np.degrees(angle(stops["vinf_in"], stops["vinf_out"])),
        "altitude_km": stops["altitude_km"],
        "revolutions": stops["revolutions"],
    }
    vectors = {"vinf_in": "vinf_in_km_s", "vinf_out": "vinf_out_km_s"}
    if "powered" in tours.kinds:
        vectors["burn"], columns["burn_jd"] = "delta_v_km_s", J2000_JD + stops["burn_day"]
    for vector, size in vectors.items():
        columns[size] = norm(stops[vector])
        columns |= {f"{vector}_{axis}_km_s": stops[vector][:, n] for n, axis in enumerate("xyz")}
    resonant = np.flatnonzero(~np.isnan(stops["body_orbits"]))
    if len(resonant):
        columns["resonance"] = np.full(len(stops), None)
        orbits = zip(stops["body_orbits"][resonant], stops["revolutions"][resonant] + 1, strict=True)
        columns["resonance"][resonant] = [f"{body:.0f}:{own:.0f}" for body, own in orbits]
    return columns
