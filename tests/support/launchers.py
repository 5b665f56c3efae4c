"""NASA's curves as chords between every tenth C3, on which some reference figures were found."""

EXPENDABLE_CHORDS = {
    "c3_km2_s2": [*range(0, 101, 10)],
    "mass_kg": [15008, 12344, 10112, 8232, 6638, 5276, 4102, 3083, 2195, 1422, 756],
}
RECOVERABLE_CHORDS = {"c3_km2_s2": [*range(0, 61, 10)], "mass_kg": [6687, 5127, 3844, 2744, 1802, 1009, 319]}
