"""The time equation in Lancaster and Izzo's variables, written with arithmetic and square roots alone.

With chord c and semi-perimeter s: λ² = 1 − c/s (λ < 0 past 180°), `gap` = c/s, T = t·√(2μ/s³) and
x² = 1 − s/2a. Ellipses have |x| < 1, hyperbolas x > 1. With revolutions, T(x) has a minimum: the
short-period arc lies on its left (`side` −1) and the long-period arc on its right (+1).
"""

from itertools import accumulate
from math import pi, sqrt

from lambert.compiled import inline
from lambert.fused import fma

# Taylor coefficients of G in z = (1 − c)/2, which is (2/3)·₂F₁(3, 1; 5/2; z).
_SERIES = tuple(accumulate(range(15), lambda term, n: term * (n + 3) / (n + 2.5), initial=2 / 3))

FAST_HALVINGS = 3
FAST_RANGE = (-0.999, 60.0)  # where that many halvings give G to full precision


@inline
def g(c: float, halvings: int) -> float:
    """G(cos ψ) = (ψ − sin ψ cos ψ)/sin³ψ, continued to c > 1. Each halving of ψ speeds up the series."""
    offset, divisor = 0.0, 1.0
    for _ in range(halvings):
        c = sqrt(fma(0.5, c, 0.5))
        factor = 4 * c * c * c
        offset, divisor = fma(offset, factor, 2 * c), divisor * factor
    z = 0.5 - 0.5 * c
    even, odd = 0.0, 0.0  # two short chains of dependent steps run faster than one long one
    for n in range(8):
        even = fma(even, z * z, _SERIES[14 - 2 * n])
        odd = fma(odd, z * z, _SERIES[15 - 2 * n])
    return (even + z * odd + offset) / divisor


@inline
def y_of(x: float, lam: float, gap: float) -> float:
    return sqrt(gap + lam * lam * x * x)


@inline
def difference(y: float, lam_x: float, gap: float) -> float:
    """y − λx without cancellation, from y² − λ²x² = gap."""
    total = y + abs(lam_x)
    return gap / total if lam_x > 0 else total


@inline
def winding_time(x: float, revolutions: float) -> float:
    """The time spent on complete revolutions."""
    u = 1 - x * x
    return revolutions * pi / (u * sqrt(u)) if revolutions > 0 else 0.0


@inline
def direct_time(x: float, y: float, lam: float, gap: float, halvings: int) -> tuple[float, float]:
    """T without revolutions, in Battin's form, which needs G only once. Also returns G's argument."""
    eta = difference(y, lam * x, gap)
    cos_psi = lam + x * eta
    return eta * (eta * eta * g(cos_psi, halvings) + 2 * lam), cos_psi


@inline
def slopes(x: float, y: float, lam: float, gap: float, time: float) -> tuple[float, float, float]:
    """dT/dx and the next two derivatives (Izzo eq. 22). They lose all precision as x nears 1."""
    u = 1 - x * x
    reciprocal = 1 / (u * y)
    over_u, over_y = reciprocal * y, reciprocal * u
    k = 2 * lam * lam * lam * over_y
    first = (3 * time * x - 2 + k * x) * over_u
    k *= gap * over_y * over_y
    second = (3 * time + 5 * x * first + k) * over_u
    third = (7 * x * second + 8 * first - 3 * k * lam * lam * x * over_y * over_y) * over_u
    return first, second, third


@inline
def householder_step(error: float, first: float, second: float, third: float) -> float:
    square = first * first
    return (
        -error * (square - 0.5 * error * second) / (first * (square - error * second) + third * error * error * (1 / 6))
    )


@inline
def divide_step(x: float, lam: float, gap: float, time: float) -> float:
    """A Newton step towards the x that divides the two sides: the one that fits most revolutions in T.

    Its equation, 3Tx − 2 + 2λ³x/y = 0, is algebraic, and T(x) ≤ T there exactly when the arcs exist.
    """
    over_y = 1 / y_of(x, lam, gap)
    k = 2 * lam * lam * lam * over_y
    return max(-(3 * time * x - 2 + k * x) / (3 * time + k * gap * over_y * over_y), -0.75 * x)


@inline
def direct_guess(lam: float, gap: float, time: float) -> float:
    """A first x without revolutions, exact for the least-energy ellipse and for the parabola."""
    least_energy, _ = direct_time(0.0, sqrt(gap), lam, gap, 2)
    parabolic = 2 / 3 * (1 - lam * lam * lam)
    slow = _power_two_thirds(1.25 / (1.25 + max(time - least_energy, 0.0))) - 1
    elliptic = time > parabolic
    excess = least_energy - time if elliptic else 2.5 * (parabolic - time)
    scale = least_energy - parabolic if elliptic else 1 - lam * lam * lam * lam * lam
    fast = parabolic * excess / (time * scale) + (0.0 if elliptic else 1.0)
    return slow if time > least_energy else fast


@inline
def winding_guess(divide: float, time_at_divide: float, time: float, side: float) -> float:
    """A first x with revolutions, from T ∝ (1 − u²)^(−3/2) with u = 0 mapped on to the divide."""
    u = side * sqrt(max(1 - _power_two_thirds(time_at_divide / time), 0.0))
    return (u + divide) / (1 + u * divide)


@inline
def _power_two_thirds(value: float) -> float:
    """Good enough for a guess: the power 5/8, then one Halley step for a cube root."""
    half = sqrt(value)
    rough = half * sqrt(sqrt(half))
    cube, square = rough * rough * rough, value * value
    return rough * (cube + 2 * square) / (2 * cube + square)
