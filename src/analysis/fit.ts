/** The slope of the least-squares line. */
export function slope(xs: ArrayLike<number>, ys: ArrayLike<number>): number {
  const mean = (values: ArrayLike<number>): number => Array.from(values).reduce((a, b) => a + b, 0) / values.length;
  const [meanX, meanY] = [mean(xs), mean(ys)];
  const offsets = Array.from(xs, (x) => x - meanX);
  return mean(offsets.map((dx, index) => dx * (ys[index] - meanY))) / mean(offsets.map((dx) => dx * dx));
}
