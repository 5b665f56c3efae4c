"""A search file, validated as a whole, with its names and its objective settled."""

from pathlib import Path
from typing import Self

from pydantic import ValidationInfo, model_validator

from lambert.astro.bodies import PLANETS
from lambert.astro.epochs import day_of
from lambert.mission import centre, consistency
from lambert.mission.moon_consistency import FALL_DAYS, resolve_moons
from lambert.mission.path import is_stay, kinds_at, name_of, settled, settled_path
from lambert.mission.search_file import SearchFile
from lambert.mission.sections import CLEAR_OF_AIR_KM, Flyby, Via, settle_names
from lambert.mission.stays import check_names
from lambert.mission.thrust_consistency import resolve_thrust
from lambert.moons.known import moons_of


class SearchSpec(SearchFile):
    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        self._resolve_path()
        centre.check_keys(self)
        folder = (info.context or {}).get("folder")
        if self.planet:  # its defaults in days follow the moons' periods
            self._read_kernels(folder)
            centre.resolve_defaults(self, self.planet)
            consistency.resolve_times(self)
        else:
            consistency.resolve_times(self)
            self._read_kernels(folder)
        self._resolve_flyby()
        self.name = self.name or "-".join(self.path)
        consistency.check_ends(self)
        if self.thrust:
            resolve_thrust(self, self.thrust)
        consistency.check_masses(self)
        self._resolve_objective()
        if self.optimises:
            consistency.check_spans(self)
        else:
            consistency.check_grid(self)
        return self

    def _resolve_flyby(self) -> None:
        """It may name any moon of the last planet, passed or not, and every body that its default names."""
        names = [*self.bodies, *moons_of(self.destination)]
        usual = (name for name in CLEAR_OF_AIR_KM if name.lower() not in ("all", *map(str.lower, names)))
        names = list(dict.fromkeys([*names, *usual]))
        for key in Flyby.model_fields:
            setattr(self.flyby, key, settle_names(getattr(self.flyby, key), names, f"flyby.{key}"))
        for name in self.flyby.drop_kg.keys() & map(name_of, self.arrival.moons):
            raise ValueError(f"flyby.drop_kg: a tour need not pass {name}; give that mass as arrival.drop_kg")

    def _resolve_objective(self) -> None:
        if not self.optimises:
            if self.objective:
                raise ValueError(
                    f"objective: a list in launch.{self.launch.speed_key} finds every tour, and optimises nothing; "
                    f"give launch.max_{self.launch.speed_key} in its place, or leave objective out"
                )
        elif self.objective:
            try:
                self.check_objective(self.objective)
            except ValueError as error:
                raise ValueError(f"objective: {error}") from None
        else:
            burns = self.burns or self.arrival.brake or any(self.captures)
            is_mass = self.launch.launcher or self.thrust or (self.spacecraft.mass_kg and burns)
            self.objective = "delivered_mass_kg" if is_mass else "total_delta_v_km_s" if burns else "c3_km2_s2"

    def _resolve_path(self) -> None:
        self.path = settled_path(self.path, self.targets, self.launch.start, self.planet)
        self.stays = {self._settled(name, "stays"): stay for name, stay in self.stays.items()}
        check_names(self.stays, self.stayed_at)
        if self.via:
            self._resolve_via(self.via)
        if self.arrival.moons:
            resolve_moons(self)
        kinds = {kind for entry in self.flybys for kind in kinds_at(entry)}
        if self.aga is None and "aga" in kinds:
            raise ValueError("aga: an aerogravity assist needs an [aga] table, such as e_star = [3]")
        if self.powered is None and "powered" in kinds:
            raise ValueError("powered: a powered flyby needs a [powered] table, such as max_delta_v_km_s = 1")

    def _resolve_via(self, via: Via) -> None:
        if not all(map(is_stay, self.path[1:-1])) or self.leg_days is not None:
            raise ValueError(
                "via: path must name only the start and the destination, with any stays between them, "
                "and leg_days must be left out"
            )
        via.bodies = list(dict.fromkeys(self._settled(entry, "via.bodies") for entry in via.bodies))
        if any(map(is_stay, via.bodies)):
            raise ValueError("via.bodies: these are for flybys; name a stay in path")

    def _settled(self, entry: str, key: str) -> str:
        return settled(entry, key, self.targets, self.launch.start, self.planet)

    def _read_kernels(self, folder: Path | None) -> None:
        first = day_of(self.launch.start)
        last = min(day_of(self.launch.end) + self.max_tof_days, self.arrival.window[1])
        for name, target in self.targets.items():
            try:
                soonest = first if self.planet or name == self.path[0] else first + self.leg_bounds(0)[0]
                if name in map(name_of, self.arrival.moons):
                    soonest = max(soonest, self.arrival.window[0]) - FALL_DAYS
                    target.settle(name, folder, soonest, last, PLANETS[self.path[-1]])
                else:
                    target.settle(name, folder, soonest, last, self.planet)
            except ValueError as error:
                raise ValueError(f"targets.{name}: {error}") from None
