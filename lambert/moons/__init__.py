"""The large moons of the giant planets. Their series are data, so a new fit compiles no kernel afresh."""
