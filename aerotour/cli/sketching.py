"""The flags that stand in for a search file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from aerotour.api.sketching import sketch
from tourdb.errors import InputError
from workers.inputs.files import Source


def _flag(name: str, metavar: str, help: str) -> Any:
    return Option(name, metavar=metavar, help=help, show_default=False, rich_help_panel="Without a file")


SearchFile = Annotated[Path | None, Argument(metavar="[FILE]", help="A TOML file.", show_default=False)]
From = Annotated[str | None, _flag("--from", "PLANET", "Where to start, which may be a moon. Default: Earth.")]
To = Annotated[str | None, _flag("--to", "PLANET", "Where to go.")]
Launch = Annotated[str | None, _flag("--launch", "START..END", "Launch dates, such as 2028-01-01..2029-12-31.")]
MaxC3 = Annotated[float | None, _flag("--max-c3", "KM2_S2", "The highest launch energy.")]
Launcher = Annotated[str | None, _flag("--launcher", "NAME", "Seek the most mass on it, such as atlas-v-551.")]
MaxTof = Annotated[
    float | None, _flag("--max-tof", "DAYS", "The longest flight. Default: twice Hohmann's, and a year for each flyby.")
]
Via = Annotated[list[str] | None, _flag("--via", "PLANETS", "Planets to try flybys of, such as Venus,Earth.")]
MaxFlybys = Annotated[int | None, _flag("--max-flybys", "N", "With --via. Default: 2.")]
MaxDeltaV = Annotated[float | None, _flag("--max-delta-v", "KM_S", "Allow burns in deep space, up to this sum.")]


def search_source(
    file: Path | None,
    origin: str | None,
    to: str | None,
    launch: str | None,
    max_c3: float | None,
    launcher: str | None,
    max_tof: float | None,
    via: list[str] | None,
    max_flybys: int | None,
    max_delta_v: float | None,
) -> Source:
    if file is not None:
        flags = origin, to, launch, max_c3, launcher, max_tof, max_flybys, max_delta_v
        if via or any(flag is not None for flag in flags):
            raise InputError(f"{file}: flags such as --to and --launch stand in for a file; give one or the other")
        return file
    if to is None or launch is None:
        raise InputError("give a search file, or flags such as --to Mars --launch 2028-01-01..2029-12-31 --max-c3 30")
    if max_c3 is None and launcher is None:
        raise InputError("say how fast a launch may be, with --max-c3 (such as 30) or --launcher (such as atlas-v-551)")
    if max_flybys is not None and not via:
        raise InputError("--max-flybys needs --via, such as --via Venus,Earth")
    return sketch(
        origin or "Earth",
        to,
        launch,
        max_c3_km2_s2=max_c3,
        launcher=launcher,
        max_tof_days=max_tof,
        via=[name for names in via or [] for name in names.split(",")],
        max_flybys=max_flybys,
        max_delta_v_km_s=max_delta_v,
    )
