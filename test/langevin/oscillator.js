/** A damped rotation about (centre, centre), in equilibrium from the start. The walkers in `broken` start at NaN. */
export default function oscillator({ variance, centre = 0, broken = [] }) {
  const [rate, frequency] = [0.8, 1.5];
  const amplitude = Math.sqrt(2 * rate * variance);
  return {
    equation: {
      kind: "general",
      size: 2,
      linear: [
        [-rate, -frequency],
        [frequency, -rate],
      ],
      noise: [
        [amplitude, 0],
        [0, amplitude],
      ],
    },
    initial(into, walker, normals) {
      into.set(normals.map((normal) => Math.sqrt(variance) * normal));
      if (broken.includes(walker)) into[0] = Number.NaN;
    },
    observables: [(x) => centre + x[0], (x) => centre + x[1]],
  };
}
