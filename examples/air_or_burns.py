"""Is the air worth it? Searches each file with and without its assists and its aerocapture, and draws the fronts.

For a file with [thrust], it compares burns, thrust and the air.

    python examples/air_or_burns.py examples/neptune-by-air.toml examples/saturn-by-air.toml

The picture goes to air-or-burns.png, and the tours to the usual database.
"""

import copy
import sys
import tomllib
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import aerotour

YEAR_DAYS = 365.25
STYLES = [
    {"color": "#1b2430", "linewidth": 3},
    {"color": "#d55e00", "linestyle": "dashed"},
    {"color": "#56b4e9", "linewidth": 3},
    {"color": "#009e73", "linestyle": "dashed"},
]
WAYS: dict[str, set[str]] = {  # with what each allows
    "Burns alone": set(),
    "Assists, and a capture burn": {"assists"},
    "Aerocapture, and no assists": {"aerocapture"},
    "Assists and aerocapture": {"assists", "aerocapture"},
}
WAYS_WITH_THRUST: dict[str, set[str]] = {
    "Burns alone": set(),
    "Thrust": {"thrust"},
    "The air": {"assists", "aerocapture"},
    "Thrust and the air": {"thrust", "assists", "aerocapture"},
}


def allowing(keys: dict[str, Any], means: set[str]) -> dict[str, Any]:
    keys = copy.deepcopy(keys)
    if "assists" not in means:  # [aga] stays, for its limits
        keys["via"]["bodies"] = [body.removesuffix(":any") for body in keys["via"]["bodies"]]
    if "aerocapture" not in means:
        del keys["arrival"]["aerocapture"]
    if "thrust" not in means and keys.pop("thrust", None):
        keys["arrival"].pop("drop_kg", None)
    return keys


def searched(keys: dict[str, Any], name: str, flybys: int) -> aerotour.Search:
    narrowed = {"name": f"{name}, up to {flybys} flybys", "via": keys["via"] | {"max_flybys": flybys}}
    search = aerotour.search(keys | narrowed)
    print(f"Search {search.id}, {search.name}: {search.tours:,} tours", search.message or "", sep="\n")
    return search


def draw(axes: Axes, keys: dict[str, Any]) -> None:
    """A wide search can pass over a tour that a narrower one finds, so each front takes in all that it allows."""
    done, most = [], keys["via"]["max_flybys"]
    for (way, means), style in zip((WAYS_WITH_THRUST if "thrust" in keys else WAYS).items(), STYLES, strict=True):
        for flybys in [most] if means & {"assists", "thrust"} else [most, most - 1]:
            done.append((searched(allowing(keys, means), f"{keys['name']}: {way}", flybys), means))
        allowed = [search for search, its_means in done if its_means <= means]
        front = aerotour.pareto(allowed, sort="tof_days")
        best = {round(tour["tof_days"]): tour["delivered_mass_kg"] for tour in front}  # of those that arrive together
        axes.plot([days / YEAR_DAYS for days in best], list(best.values()), label=way, **style)
    title = f"{keys['name']}, launched {keys['launch']['start']:%b %Y} to {keys['launch']['end']:%b %Y}"
    axes.set(title=title, xlabel="Flight time, years", ylabel="Mass in orbit, less the heat shield, kg", ylim=0)
    axes.grid(alpha=0.3)


def main(files: list[str]) -> None:
    figure = Figure(figsize=(5.5 * len(files), 4.5), layout="constrained")
    for axes, file in zip(figure.subplots(1, len(files), squeeze=False)[0], files, strict=True):
        draw(axes, tomllib.loads(Path(file).read_text(encoding="utf-8")))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2 * len(files))
    figure.savefig("air-or-burns.png", dpi=110)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
