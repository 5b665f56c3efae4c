"""The manual lists every limit on input, as the code has it."""

import ast
import re

import pytest

import aerotour
from lambert.mission.spec import SearchSpec
from testbed.running import ROOT, search_keys
from tests.support import limits

SEARCH = search_keys("Earth Mars", "2030-01-01")
ROCK = {"semi_major_axis_au": 2, "eccentricity": 0.1, "inclination_deg": 1, "epoch": "2030-01-01"}
ROCK |= {"ascending_node_deg": 0, "argument_of_perihelion_deg": 0, "mean_anomaly_deg": 0}


def test_the_page_is_current():
    assert limits.PAGE.read_text("utf-8") == limits.page_as_it_should_be(), "run `python -m tests.support.limits`"


def names_in_refusals(path):
    """Those in a message that is raised, and sizes of files, which are passed to whatever reads them."""
    tree = ast.parse(path.read_text("utf-8"))
    raised = (node for statement in ast.walk(tree) if isinstance(statement, ast.Raise) for node in ast.walk(statement))
    quoted = {node.id for node in raised if isinstance(node, ast.Name) and re.fullmatch(r"_?MAX_\w+", node.id)}
    return quoted | set(re.findall(r"(?m)^(_?MAX_\w+_BYTES) =", path.read_text("utf-8")))


def test_no_constant_that_a_refusal_quotes_is_left_off():
    folders = "lambert", "workers", "tourdb", "aerotour/api", "aerotour/cli", "aerotour/exports"
    quoted = {name for folder in folders for path in (ROOT / folder).rglob("*.py") for name in names_in_refusals(path)}
    assert len(quoted) > 10 and quoted <= {name.partition(":")[2] for name in limits.SIZES}


@pytest.mark.parametrize(
    ("key", "keys_with"),
    [
        ("name", lambda most: {"name": "n" * most}),
        ("via.bodies", lambda most: {"via": {"bodies": ["Venus"] * most, "max_flybys": 1}}),
        ("targets", lambda most: {"targets": {f"Rock {number}": ROCK for number in range(most)}}),
        ("follow_up", lambda most: {"follow_up": [{"kind": "refine"}] * most}),
        ("burns.max_delta_v_km_s", lambda most: {"burns": {"max_delta_v_km_s": most}}),
        (
            "launch.max_c3_km2_s2",
            lambda most: {"launch": {"start": "2030-001", "end": "2030-002", "max_c3_km2_s2": most}},
        ),
    ],
)
def test_a_listed_limit_is_the_one_that_bites(key, keys_with):
    most = int(re.findall(r"\d[\d,]*", limits.ranges_of(SearchSpec)[key])[-1].replace(",", ""))
    assert aerotour.check(SEARCH | keys_with(most))
    with pytest.raises(aerotour.InputError, match=key):
        aerotour.check(SEARCH | keys_with(most + 1))
