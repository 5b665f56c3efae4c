"""Flight inside an atmosphere, in SI units and radians. The whole package is private."""
