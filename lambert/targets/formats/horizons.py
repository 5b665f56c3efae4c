"""JPL Horizons: the rows of a table of elements or vectors, or else the elements in the heading."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, DAY_S, SUN_MU_KM3_S2, to_ecliptic
from lambert.astro.ephemeris import sun_state
from lambert.astro.epochs import J2000_JD, day_of
from lambert.astro.vectors import Array, angle, norm
from lambert.inputs.dates import as_moment
from lambert.targets.formats.rows import Fields, Row, number

MOST_CHARACTERS = 50_000_000  # Horizons gives 90,024 rows at most, in about 35 million
_MOST_ROWS = 2000  # that are taken, evenly, from a table: integration fills the gaps
_PAIR = re.compile(r"\b([A-Za-z]+) *= *(\S+)")
_ANGLES = {"i": "IN", "om": "OM", "w": "W"}
_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")
_NAMES = (
    re.compile(r"Target body name *: *(.*?) *(?:\{|$)", re.MULTILINE),
    re.compile(r"JPL/HORIZONS +(.*?)(?: +\d{4}-[A-Z][a-z]{2}-\d\d.*| {2,}|$)", re.MULTILINE),
)


def recognises(head: str) -> bool:
    return bool("$$SOE" in head or re.search(r"\bEC *=.*\bQR *=", head) or any(name.search(head) for name in _NAMES))


def rows(text: str) -> Iterator[Row]:
    """One for each answer in the text, since several may have been joined."""
    parts = re.split(r"(?<=\$\$EOE)|(?=JPL/HORIZONS )", text.replace("\t", " "))
    answers = [part for part in parts if re.search(r"\$\$SOE|\bEC *=|Target body name", part)] or [text]
    for count, answer in enumerate(answers, 1):
        place, name = f"answer {count}", next((found[1] for each in _NAMES if (found := each.search(answer))), "")
        try:
            table = tuple(Row(place, name, fields) for fields in _of_answer(answer))
            yield table[0]._replace(table=table)
        except ValueError as error:
            yield Row(place, name, {}, str(error))


def _of_answer(text: str) -> list[Fields]:
    heading, _, table = text.partition("$$SOE")
    if "$$EOE" not in table and (table or "Center body name" in heading):
        raise ValueError("is truncated before $$EOE, which ends a Horizons table; download it again")
    stated, physical = _pairs(heading), {}
    if table and re.search(r"Output type *:", heading):
        found = _of_table(heading, table.partition("$$EOE")[0])
    elif table and re.search(r"\b(EC|VX) *=", table):
        raise ValueError("lacks the heading that gives the table's centre, frame and units; save the whole output")
    elif table or re.search(r"\bIN *= *\S+\s", heading):  # a last number with nothing after it may be cut short
        found = [_of_elements(stated | {"JD": stated.get("EPOCH", "")}, 1.0, is_ecliptic=True)]
    else:
        raise ValueError("is truncated, or holds no elements; ask Horizons for osculating elements about the Sun")
    for label, field, factor in (("GM", "gm", 1), ("RAD", "diameter", 2), ("H", "h", 1)):
        with suppress(KeyError, ValueError):  # most are "n.a."
            physical[field] = factor * number(stated[label], label)
    return [fields | physical for fields in found]


def _pairs(text: str) -> dict[str, str]:
    """The first value of each label."""
    return {label.upper(): value for label, value in reversed(_PAIR.findall(text))}


def _setting(heading: str, label: str) -> str:
    return " ".join(re.findall(rf"^ *(?:{label}) *: *(.*?) *(?:\{{|$)", heading, re.MULTILINE))


def _of_table(heading: str, table: str) -> list[Fields]:
    centre, units = _setting(heading, "Center body name"), _setting(heading, "Output units").upper()
    frame = _setting(heading, "Reference frame|Coordinate systm|Reference plane").lower()
    is_barycentric = centre.startswith("Solar System Barycenter") and "cartesian" in _setting(heading, "Output type")
    if not (centre.startswith("Sun") or is_barycentric):
        raise ValueError(f"is centred on {centre or 'no stated body'}; ask Horizons for the Sun's centre, 500@10")
    if not units.startswith(("AU-D", "KM-S", "KM-D")):
        raise ValueError(f"its output units should be AU-D, KM-S or KM-D, not {units!r:.40}")
    if not _setting(heading, "Output type").startswith("GEOMETRIC"):
        raise ValueError("its states are corrected for light time; ask Horizons for geometric ones")
    if not frame or re.search(r"b1950|fk4|body|of date", frame):
        raise ValueError(f"its frame is {frame!r:.60}; ask Horizons for the ecliptic of J2000, or for the ICRF")
    is_ecliptic, in_au, found = "ecliptic" in frame, 1.0 if units.startswith("AU") else 1 / AU_KM, []
    for row in _records(heading, table):
        if "EC" in row:
            found.append(_of_elements(row, in_au, is_ecliptic))
            continue
        state = np.array([_value(row, label) for label in _STATE]).reshape(2, 3) * in_au * AU_KM
        r, v = (np.array(vector if is_ecliptic else to_ecliptic(*vector)) for vector in state)
        jd, v = _value(row, "JD"), v if units.startswith("KM-S") else v / DAY_S
        if re.search(r"\bJDUT", heading):
            jd = J2000_JD + day_of(as_moment(f"JD {jd!r} UTC"))
        found.append(_of_state(jd, *(np.array([r, v]) - (sun_state(jd) if is_barycentric else 0))))
    return found


def _records(heading: str, table: str) -> Iterator[dict[str, str]]:
    records = re.split(r"^ *(?=\d{7}\.\d+ *[=,])", table, flags=re.MULTILINE)[1:]
    if not records:
        raise ValueError("its table has no row that starts with a Julian date; ask Horizons for Julian dates too")
    header = next((line for line in reversed(heading.split("\n")) if re.match(r" *JD\w* *,", line)), "")
    labels = ["JD", *(label.strip().upper() for label in header.split(",")[1:])]
    for n in np.linspace(0, len(records) - 1, min(len(records), _MOST_ROWS)).round().astype(int):
        if "," in (record := records[n]):
            yield dict(zip(labels, record.split(","), strict=False))
        else:
            labelled = _pairs(record)
            plain = [] if labelled else record.partition("\n")[2].split()  # vectors without labels
            yield labelled | dict(zip(_STATE, plain, strict=False)) | {"JD": record.split("=")[0]}


def _value(row: dict[str, str], label: str) -> float:
    if not row.get(label):
        raise ValueError(f"has no {'epoch' if label == 'JD' else label}; save Horizons' whole output")
    return number(row[label], label)


def _of_elements(row: dict[str, str], in_au: float, is_ecliptic: bool) -> Fields:
    epoch, passage = _value(row, "JD"), _value(row, "TP")
    passage += epoch * (abs(passage) < 1e6)  # Horizons can count it from the epoch
    angles = {field: _value(row, label) for field, label in _ANGLES.items()}
    if not is_ecliptic:  # any orbit with these angles will show how they turn
        orbit = kepler.Orbit.from_elements(0.0, AU_KM, 0.0, *map(math.radians, angles.values()))
        r, v = np.array(to_ecliptic(*orbit.r)), np.array(to_ecliptic(*orbit.v))
        angles = _angles(np.cross(r, v), r)
    return angles | {"e": _value(row, "EC"), "q": _value(row, "QR") * in_au, "epoch": epoch, "tp": passage}


def _of_state(jd: float, r: Array, v: Array) -> Fields:
    pole = np.cross(r, v)
    with np.errstate(all="ignore"):  # a state that gives no orbit is refused for its elements
        towards_perihelion = np.cross(v, pole) / SUN_MU_KM3_S2 - r / norm(r)
        shape = {"q": float(kepler.perihelion_km(r, v)) / AU_KM, "e": float(norm(towards_perihelion))}
        dates = {"epoch": jd, "tp": jd - float(kepler.days_from_perihelion(r, v))}
        return shape | dates | _angles(pole, towards_perihelion)


def _angles(pole: Array, towards_perihelion: Array) -> dict[str, float]:
    node = math.atan2(pole[0], -pole[1])
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    ahead = np.cross(pole, towards_node) / norm(pole)
    argument = math.atan2(towards_perihelion @ ahead, towards_perihelion @ towards_node)
    inclination = angle(pole, np.array([0.0, 0.0, 1.0]))
    return {"i": math.degrees(inclination), "om": math.degrees(node), "w": math.degrees(argument)}
