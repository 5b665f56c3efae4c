"""Lambert's problem by bisection on the universal variable, after Vallado. It shares no code with the product."""

import numpy as np

from testbed.independent import SUN_MU, norm


def lambert_velocities(r1, r2, days):
    """At both ends of the prograde arc of less than a revolution. The arguments broadcast."""
    n1, n2 = norm(r1), norm(r2)
    a = np.sign(np.cross(r1, r2)[..., 2]) * np.sqrt(n1 * n2 + (r1 * r2).sum(-1))
    low, high = np.full(a.shape, -39.0), np.full(a.shape, 4 * np.pi**2)
    for _ in range(52):
        z = (low + high) / 2
        root = np.sqrt(np.abs(z))
        c = (1 - np.where(z > 0, np.cos(root), np.cosh(root))) / z
        s = (root - np.where(z > 0, np.sin(root), np.sinh(root))) / (z * root)
        y = np.maximum(n1 + n2 + a * (z * s - 1) / np.sqrt(c), 0)
        is_late = ((y / c) ** 1.5 * s + a * np.sqrt(y)) / np.sqrt(SUN_MU) > days * 86400
        low, high = np.where(is_late, low, z), np.where(is_late, z, high)
    f, g, g_dot = (one[..., None] for one in (1 - y / n1, a * np.sqrt(y / SUN_MU), 1 - y / n2))
    return (r2 - f * r1) / g, (g_dot * r2 - r1) / g
