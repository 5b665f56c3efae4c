"""The large moons of the giant planets. No file of kernels imports this, so a new fit compiles nothing."""
