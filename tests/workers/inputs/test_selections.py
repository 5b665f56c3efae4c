import json
from pathlib import Path

import numpy as np
import pytest

from lambert.targets.batch import Batch
from tourdb.errors import InputError
from workers.inputs.catalogues import Selection

CATALOGUE = """full_name,epoch,e,a,i,om,w,ma,H,class
Near,2461000.5,0.1,1.1,2,10,20,30.123456,22.5,APO
469219 Kamo`oalewa (2016 HO3),2461000.5,0.10237,1.0009765,7.80322,65.65103,304.54827,46.23445,24.31,APO
Broken,2461000.5,x,1.1,2,10,20,30,20,ATE
Dark,2461000.5,0.5,2.000001,25,10,20,30,,AMO
Far,2461000.5,0.9,900.00001,25,10,20,170,3,TNO
"""


def select(where=None, text=CATALOGUE):
    Path("bodies.csv").write_text(text)
    return Selection("bodies.csv", Path(), where)


@pytest.mark.parametrize(
    ("where", "firsts"),
    [
        (None, "Near 4692 Dark Far"),
        ("H < 23 and i < 10", "Near"),
        (["h != 22.5", "q < 2"], "4692"),
        ("h is null", "Dark"),
        ("class = 'AMO' and eccentricity >= 0.5", "Dark"),
        ('target = "469219 Kamo`oalewa (2016 HO3)"', "4692"),
    ],
)
def test_a_filter_picks_bodies(where, firsts, caplog):
    selection = select(where)
    assert [name[:4] for batch in selection for name in batch.names] == firsts.split()
    assert selection.count == len(firsts.split())
    assert "1 line cannot be read: line 4 (Broken)" in caplog.text


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("clas = APO", "where: unknown column 'clas'; did you mean 'class'"),
        ("h < bright", "where: the filter on h needs a number"),
        ("h < 1", "where: none of the 4 bodies in bodies.csv has h < 1"),
        ("h <", "where: cannot read the filter"),
    ],
)
def test_a_bad_filter_is_refused(where, message):
    with pytest.raises(InputError, match=message):
        select(where)


def test_a_file_must_be_there_and_allowed():
    with pytest.raises(InputError, match=r"file: missing\.csv"):
        Selection("missing.csv", Path())
    select()
    with pytest.raises(InputError, match="no file can be read here"):
        Selection("bodies.csv", None)


def test_bodies_come_through_json_with_their_very_orbits():
    (batch,) = select()
    carried = Batch.from_columns(json.loads(json.dumps(batch.columns(), allow_nan=False)))
    assert carried.columns() == batch.columns()
    for n in range(3):
        assert carried.target(n, "conic").conic() == batch.elements.conic(n)
    assert np.isclose(carried.target(3, "conic").mean_anomaly_deg, 170)  # its perihelion is before the year 1
