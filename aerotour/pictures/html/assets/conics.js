// Samples a Conic of model.py, in its own units. Even steps of the universal anomaly χ crowd where the arc curves.

function universalFunctions(chi, alpha) {
  const z = alpha * chi * chi;
  const root = Math.sqrt(Math.abs(z));
  let [c2, c3] = [1 / 2 - z / 24, 1 / 6 - z / 120];
  if (z > 1e-4) [c2, c3] = [(1 - Math.cos(root)) / z, (root - Math.sin(root)) / root ** 3];
  if (z < -1e-4) [c2, c3] = [(1 - Math.cosh(root)) / z, (Math.sinh(root) - root) / root ** 3];
  return [chi * (1 - z * c3), chi ** 2 * c2, chi ** 3 * c3];
}

export function sampleConic(conic) {
  const { r, v, mu } = conic;
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const rootMu = Math.sqrt(mu);
  const r0 = Math.hypot(...r);
  const [sigma, alpha] = [dot(r, v) / rootMu, 2 / r0 - dot(v, v) / mu];

  function at(chi) {
    const [u1, u2, u3] = universalFunctions(chi, alpha);
    const [f, g] = [1 - u2 / r0, (r0 * u1 + sigma * u2) / rootMu];
    return { days: g + u3 / rootMu, r: r.map((x, axis) => f * x + g * v[axis]) };
  }

  function anomalyAfter(days) {
    let [low, high] = [-1, 1];
    while (at(low).days > days) low *= 2;
    while (at(high).days < days) high *= 2;
    while (high - low > 1e-9) {
      const middle = (low + high) / 2;
      [low, high] = at(middle).days < days ? [middle, high] : [low, middle];
    }
    return low;
  }

  const [first, last] = conic.days.map(anomalyAfter);
  const steps = Math.min(200 + Math.ceil(8 * (last - first) * Math.sqrt(Math.abs(alpha))), 5000);
  const points = Array.from({ length: steps + 1 }, (_, step) => at(first + ((last - first) * step) / steps));
  return conic.view === "distance"
    ? { x: points.map((point) => conic.jd + point.days), y: points.map((point) => Math.hypot(...point.r)) }
    : { x: points.map((point) => point.r[0]), y: points.map((point) => point.r[1]) };
}
