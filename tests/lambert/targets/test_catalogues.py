"""One invented body, written out as each catalogue writes its own."""

import json
from pathlib import Path

import numpy as np
import pytest

import aerotour
from lambert.astro import ephemeris
from testbed.independent import AU, TO_ECLIPTIC, _spk, norm
from testbed.running import search_keys
from tests.support.conics import conic_states, elements
from workers.inputs.files import read_document
from workers.runtime.lifecycle import read_search

TRUE, EPOCH = elements(1.5, 0.25, 10, 80, 70, 2460750.5), 2460800.5  # 2025-03-16 and 2025-05-05
MEAN_ANOMALY = 50 * 0.9856076686 / 2**1.5
R, V = (vectors[0] for vectors in conic_states(TRUE, [EPOCH]))
SUN_R, SUN_V = (TO_ECLIPTIC @ vector for vector in _spk()[0, 10].compute_and_differentiate(EPOCH))
HEADING = """JPL/HORIZONS                  901 Testa (2001 AB)            2025-Jun-10 08:56:42
  EPOCH=  2460800.5 ! 2025-May-05.00 (TDB)         Residual RMS= .24563
   EC= .25  QR= 1.5   TP= 2460750.5
   OM= 80.    W=  70.   IN= 10.
   B= 10.1666388           MOID= 1.59231997        TP= 2025-Mar-16.0
   GM= n.a.             RAD= 12.5              ROTPER= 9.07417
"""


def horizons(rows, kind="osculating elements", units="AU-D", frame="Ecliptic of J2000.0", header="", centre="Sun (10)"):
    """Its heading has other elements than its table, as a real one does."""
    return (
        f"{HEADING.replace('.25 ', '.3 ')}Target body name: 901 Testa (2001 AB)   {{source: JPL#48}}\n"
        f"Center body name: {centre}   {{source: DE441}}\nOutput units    : {units}\n"
        f"Output type     : GEOMETRIC {kind}\nReference frame : {frame}\n{header}\n****\n$$SOE\n{rows}\n$$EOE\n"
    )


def labelled(r, v):
    return " ".join(
        f"{label:2}={x: .15E}" for label, x in zip(("X", "Y", "Z", "VX", "VY", "VZ"), (*r, *v), strict=True)
    )


DATE = "2460800.500000000 = A.D. 2025-May-05 00:00:00.0000 TDB\n"
FIELDS = {"e": ".25", "a": "2", "q": "1.5", "i": "10", "om": "80", "w": "70", "tp": "2460750.5"}
LOOKUP = {"epoch": "2460800.5", "elements": [{"name": name, "value": value} for name, value in FIELDS.items()]}
MINOR_PLANET = (
    f"00901   13.34  0.15 K2555 {MEAN_ANOMALY:9.5f}   70.00000   80.00000   10.00000  0.2500000  0.34846493   2.0000000"
    "  0 E2024-V47  7330 125 1801-2024 0.80 M-v 30k MPCLINUX   4000      (901) Testa            20241101\n"
)
OEF = "format  = 'OEF2.0'  ! file format\nrefsys  = ECLM J2000\nEND_OF_HEADER\n"
EQUINOCTIAL = [
    size * f(np.radians(angle)) for size, angle in ((0.25, 150), (np.tan(np.pi / 36), 80)) for f in (np.sin, np.cos)
]
FILES = {
    "heading": HEADING,
    "elements": horizons(f"{DATE} EC= 2.5E-01 QR= {1.5 * AU} IN= 10\n OM= 80 W = 70 Tp=  2460750.5", units="KM-S"),
    "elements in CSV": horizons(
        "2460800.500000000, A.D. 2025-May-05 00:00:00.0000, .25, 1.5, 10, 80, 70, 2460750.5,",
        header=" JDTDB, Calendar Date (TDB), EC, QR, IN, OM, W, Tp,",
    ),
    "vectors": horizons(DATE + labelled(R / AU, V / AU * 86400), "cartesian states"),
    "barycentric": horizons(
        DATE + labelled(R + SUN_R, V * 86400 + SUN_V), "cartesian states", "KM-D", centre="Solar System Barycenter (0)"
    ),
    "equatorial": json.dumps(
        {"result": horizons(DATE + labelled(R @ TO_ECLIPTIC, V @ TO_ECLIPTIC), "cartesian states", "KM-S", "ICRF")}
    ),
    "lookup": json.dumps({"object": {"fullname": "901 Testa (2001 AB)"}, "orbit": LOOKUP}),
    "in a Markdown fence": f"```json\n{json.dumps({'object': {'fullname': 'Testa'}, 'orbit': LOOKUP})}\n```\n",
    "query": json.dumps({"fields": ["full_name", *FIELDS], "data": [["   901 Testa", *FIELDS.values()]]}),
    "query in CSV": '"full_name","epoch_mjd","e","a","i","om","w","ma"\n"  9 Other",60800,0.1,3,1,2,3,4\n'
    f'"   901 Testa (2001 AB)",60800,.25,2,10,80,70,{MEAN_ANOMALY}\n',
    "aphelion too": "full_name,e,Q,q,i,om,w,tp\nTesta,.25,2.5,1.5,10,80,70,2460750.5\n",
    "in capitals": "FULL_NAME,E,Q,I,OM,W,TP\nTesta,.25,1.5,10,80,70,2460750.5\n",
    "q twice": "full_name,e,a,q,q,i,om,w,tp\nTesta,.25,2,1.5,2.5,10,80,70,2460750.5\n",
    "minor planets": MINOR_PLANET.replace("(901) Testa", "(902) Other").replace("0.25", "0.35") + MINOR_PLANET,
    "comet": "0901P         2025 03 16.0000  1.500000  0.250000   70.0000   80.0000   10.0000  20250505   4.0  6.0  "
    "901P/Testa                                               MPEC 2025-R69\n",
    "minor planet without its columns": " ".join(MINOR_PLANET.replace("2.0000000", "2.00").split()),
    "minor planet without its name": MINOR_PLANET[:160],
    "minor planet in JSON": json.dumps(
        [{"Number": "(901)", "Epoch": EPOCH, "M": MEAN_ANOMALY, "Peri": 70, "Node": 80, "i": 10, "e": 0.25, "a": 2}]
    ),
    "comet in JSON": json.dumps(
        [
            {"Year_of_perihelion": 2025.0, "Month_of_perihelion": 3, "Day_of_perihelion": 16.0, "Perihelion_dist": 1.5}
            | {"e": 0.25, "Peri": 70, "Node": 80, "i": 10, "Designation_and_name": "901P/Testa"}
        ]
    ),
    "with tabs, like a table of JPL's": "name\tepoch_mjd\te\ta\ti\tom\tw\tma\tH\tG\tclass\n"
    f"Testa\t60800\t0.25000000\t2.00000000\t10.00000\t80.0\t70.0\t{MEAN_ANOMALY}\t13.3\t0.15\tMBA\n",
    "query with its data first": json.dumps({"data": [["901", *FIELDS.values()]], "fields": ["pdes", *FIELDS]}),
    "JPL's asteroids": " Num   Name  Epoch  a  e  i  w  Node  M  H  G  Ref\n------ -----\n"
    "     9 Metis  60800  2.3 0.1 5.5 6.3 68.9 10.0  6.3 0.17 JPL 1\n"
    f"   901 Testa  60800  2.0000000 0.25000000  10.00000  70.00000  80.00000 {MEAN_ANOMALY:.9f} 13.34 0.15 JPL 7\n",
    "JPL's comets": "901P/Testa 2      60800  1.50000000 0.25000000  10.00000  70.00000  80.00000 20250316.00000 JPL 7",
    "one line of OEF": f"{OEF}! Name, epoch, a, e\n'9' 60800 2 .1 3 4 5 6 7 .15\n"
    f"'901'  60800.0 2.0 0.25 10 80 70 {MEAN_ANOMALY} 13.3 0.15 0\n",
    "equinoctial OEF": f"{OEF}901\n EQU 2.0E+00 {' '.join(map(str, EQUINOCTIAL))} {150 + MEAN_ANOMALY}\n"
    " MJD 60800.0 TDT\n COV 1E-9 1E-9 1E-9\n",
    "in our own keys": "name,eccentricity,perihelion_au,inclination_deg,ascending_node_deg,argument_of_perihelion_deg,"
    "perihelion_time\nTesta,.25,1.5,10,80,70,2460750.5\n",
}
FILES["two answers of Horizons"] = FILES["elements"].replace("901 Testa (2001 AB)", "9 Metis") + FILES["vectors"]


def read(text, **keys):
    Path("it.txt").write_text(text)
    search = search_keys("Earth Testa", "2026-01-01", targets={"(901) Testa": {"file": "it.txt"} | keys})
    return read_search(read_document(search))[0]


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_orbit_and_is_stored_without_its_file(name):
    designation = "901P" if "comet" in name else None
    stored = read(FILES[name], designation=designation, propagation="conic").model_dump(mode="json")
    Path("it.txt").unlink()
    body, jds = read_search(read_document(stored))[0].bodies["(901) Testa"], np.array([EPOCH, EPOCH + 300])
    error_km = norm(ephemeris.states_of(body, jds - 2451545)[0] - conic_states(TRUE, jds)[0]).max()
    assert error_km < (50 if "minor planet" in name else 1)  # that line has the mean anomaly to 10⁻⁵°


def test_keys_beside_the_file_come_first():
    assert read(HEADING).targets["(901) Testa"].radius_km == 12.5
    target = read(FILES["query in CSV"], designation=9, radius_km=3).targets["(901) Testa"]
    assert (target.semi_major_axis_au, target.radius_km) == (3, 3)


def test_a_file_of_one_body_serves_a_label_with_a_warning_and_never_another_body(caplog):
    def check(name, **keys):
        caplog.clear()
        keys = search_keys("", "2026-01-01", targets={name: {"file": "it.txt"} | keys}) | {"path": ["Earth", name]}
        aerotour.check(keys)
        return caplog.text

    Path("it.txt").write_text(HEADING)
    assert "holds only 901 Testa (2001 AB), which is taken to be Mine" in check("Mine")
    assert check("Testa") == check("2001 AB") == check("Mine", designation=901) == ""
    for other in ("Vesta", "902", "2024 YR4", "901P"):
        with pytest.raises(aerotour.InputError, match=rf"holds only 901 Testa \(2001 AB\), which is not {other};"):
            check(other)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILES["elements"][:-20], r"is truncated before \$\$EOE"),
        (HEADING[: HEADING.index("IN= ") + 5], "is truncated"),
        (FILES["lookup"][:-20], "is truncated"),
        (FILES["query in CSV"][:-25], "line 3 .*is truncated, with 6 cells"),
        (MINOR_PLANET[:100], "line 1 .*is truncated"),
        (FILES["comet"][:75], "line 1 .*is truncated"),
        (FILES["elements"].replace("Sun (10)", "Earth (399)"), r"is centred on Earth \(399\); .*500@10"),
        (FILES["elements"].replace("Ecliptic of J2000.0", "FK4/B1950.0"), "ask Horizons for the ecliptic"),
        (FILES["one line of OEF"].replace("ECLM", "EQUM"), "its refsys is 'EQUM J2000'"),
        (FILES["equinoctial OEF"].partition(" MJD")[0], "line 4 .*lacks a whole line of MJD"),
        (FILES["JPL's asteroids"][:-25], "line 4 .*is truncated"),
        (FILES["query in CSV"].replace(".25,2,", "1.25,2,"), "line 3 .*its a contradicts its e"),
        (FILES["query in CSV"].replace("epoch_mjd", "epoch"), "its epoch is not a Julian date"),
        (FILES["aphelion too"].replace("Q", "a"), "its q contradicts its a and e"),
        (MINOR_PLANET.replace("2.0000000", "3.0000000"), "its mean motion contradicts its a"),
        (MINOR_PLANET + MINOR_PLANET.replace("K2555", "K2556"), "has 2 entries for .* in line 1; .* in line 2"),
        (FILES["minor planets"].replace("0.2500000", "0.25OO"), r"line 2 \(00901 .*is truncated or altered"),
        ("PK\x03\x04", "is an archive or a workbook"),
        (FILES["query in CSV"].replace('"ma"', '"H"'), "lacks the field tp, or ma and epoch"),
        (FILES["query in CSV"].replace("901 Testa", "77 Frigga"), "has no entry for .* set designation"),
        ('{"message": "specified object was not found"}', r"\(specified object was not found\): holds no elements"),
        ('[{"Name": "Metis"}], {"Name": "Testa"}]', "has no entry for .*the rest of the file: is truncated"),
        ("Dear colleague,", "holds no elements"),
    ],
    ids=lambda given: given[:30],
)
def test_a_bad_file_is_refused_with_its_cause(text, message):
    with pytest.raises(aerotour.InputError, match=rf"^targets.\(901\) Testa: it.txt: .*{message}"):
        read(text)
