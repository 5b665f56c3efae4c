"""A point mass over a rotating, oblate planet: its equations, frames, orbits and propagator."""
