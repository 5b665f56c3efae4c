"""Which spellings mean one body."""

import pytest

from lambert.targets.names import matching, unpacked

MPC = ["(99942) Apophis", "(2187) La Silla", "(2705) Wu", "(341843) 2008 EV5", "2024 YR4", "2024 YR", "6344 P-L"]
MPC += ["(2688) Halley", "1P/Halley", "9P/Tempel", "10P/Tempel", "73P/Schwassmann-Wachmann", "(2867) Steins"]
MPC += ["73P-B/Schwassmann-Wachmann", "73P-BA/Schwassmann-Wachmann", "C/2019 Y4 (ATLAS)", "C/2019 Y4-B (ATLAS)"]
MPC += ["292P/Li", "507P/NEOWISE", "57P-A/du Toit-Neujmin-Delporte", "(1965) van de Kamp", "C/1680 V1", "(9) Metis"]


@pytest.mark.parametrize(
    ("name", "spellings"),
    {
        "(99942) Apophis": ["99942 Apophis (2004 MN4)", "apophis", "99942", "Apophis (2004 MN4)", "099942"],
        "(2187) La Silla": ["2187 La Silla", "2187 LA SILLA", "La Silla", "2187 La Silla (1976 UH)"],
        "(2705) Wu": ["2705 Wu", "2705 WU", "Wu"],
        "(1965) van de Kamp": ["1965 van de Kamp"],
        "(2867) Steins": ["Šteins", "2867 Šteins (1969 VC)"],
        "(341843) 2008 EV5": ["341843 (2008 EV5)", "2008EV5", "341843", "K08E05V"],
        "2024 YR4": ["(2024 YR4)", "2024yr4", "K24Y04R", "2024_YR4"],
        "2024 YR": ["2024 YR"],
        "6344 P-L": ["(6344 P-L)", "PLS6344"],
        "1P/Halley": ["1P"],
        "9P/Tempel": ["9P/Tempel 1", "9P", "0009P"],
        "292P/Li": ["292P/Li"],
        "73P/Schwassmann-Wachmann": ["73P", "73P/Schwassmann-Wachmann 3"],
        "73P-B/Schwassmann-Wachmann": [
            "73P-B",
            "73p-b",
            "73P/Schwassmann-Wachmann 3-B",
            "73P–B",
            "73P/Schwassmann-Wachmann-B",
        ],
        "73P-BA/Schwassmann-Wachmann": ["73P-BA", "73P/Schwassmann-Wachmann 3-BA"],
        "57P-A/du Toit-Neujmin-Delporte": ["57P/duToit-Neujmin-Delporte-A"],
        "C/2019 Y4 (ATLAS)": ["C/2019 Y4", "2019 Y4"],
        "C/2019 Y4-B (ATLAS)": ["C/2019 Y4-B"],
        "C/1680 V1": ["C/1680 V1 (Great comet)", "1680 V1"],
    }.items(),
)
def test_each_spelling_finds_its_body_and_no_other(name, spellings):
    for spelling in spellings:
        assert matching(spelling, MPC) == [name], spelling
        assert matching(name, [spelling]) == [spelling]


@pytest.mark.parametrize(
    "name",
    ["73P-C", "57P", "9P/Halley", "(2) Apophis", "C/2020 F3 (NEOWISE)", "2024 YR41", "Tempel 1", "2187 Silla", ""],
)
def test_a_near_name_finds_nothing(name):
    assert matching(name, MPC) == []


def test_a_name_that_two_bodies_bear_finds_both():
    assert matching("Halley", MPC) == ["(2688) Halley", "1P/Halley"]


def test_packed_designations():
    packed = {"00433": "(433)", "A0345": "(100345)", "s1132": "(541132)", "~000z": "(620061)", "J95X00A": "1995 XA"}
    packed |= {"K07Tf8A": "2007 TA418", "T1S3138": "3138 T-1", "UKR0009": "UKR0009"}
    assert {name: unpacked(name) for name in packed} == packed
