// The theory of giant fluctuations, against closed forms and a second derivation.
import { expect, test } from "vitest";
import { times } from "../../../src/kernel/space.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, gasInput, HELIUM, massOf } from "../../support/inputs.js";
import { expectNear, total } from "../../support/numbers.js";
import { modeOf, theoryFor } from "./theory-of.js";

// Cells so fine that differences are derivatives.
const [cells, width, kT] = [2048, 1.728e-3, BOLTZMANN * 300];
const wavenumber = (number) => (2 * Math.PI * number) / width;

async function between(species, [low, high], { height, kind = "no-slip", transport = {} }) {
  const wall = (mass_fractions) => ({ kind, temperature: 300, mass_fractions });
  const initial = { mass_fractions: low.map((fraction, i) => (fraction + high[i]) / 2) };
  const boundary = { y: { low: wall(low), high: wall(high) } };
  const spacing = [width / cells, height / 4, 1];
  const input = gasInput({ cells: [cells, 4, 1], spacing, dt: 1e-15, species, boundary, initial, transport });
  const theory = await theoryFor(input);
  return { theory, input, ofColumns: (a, b, number) => theory.spectrum(a, b, modeOf(input, [number, 0, 0], [1])) };
}

test("far from walls, three gases have the closed form of the paper's appendix B, with its signs put right", async () => {
  const species = [3.63e-8, 3.63e-8, 3.63e-7].map((diameter, i) => ({ ...ARGON, name: "RBG"[i], diameter }));
  const walls = [
    [0.2, 0.0932, 0.7068],
    [0.3, 0.4068, 0.2932],
  ];
  const [height, K] = [1, wavenumber(4)];
  const { ofColumns } = await between(species, walls, { height });
  const [D1, D2, nu, f] = [7.959e-3, -2.537e-3, 4.841e-3, 0.1 / height];
  const density = (ATMOSPHERE * massOf(ARGON)) / kT;
  const factor = (kT * D1 * D2 * f ** 2) / (2 * density * K ** 4 * (D1 ** 2 - D2 ** 2) * ((D1 + nu) ** 2 - D2 ** 2));
  const entries = {
    RR: (8 * D1 ** 3 + 5 * D1 ** 2 * nu - nu * D2 ** 2) / (D1 ** 2 * D2),
    RB: -(3 * D1 ** 2 * nu + nu * D2 ** 2 + 4 * D1 ** 3 + 4 * D2 ** 2 * D1) / (D2 ** 2 * D1),
    BB: (nu * (D2 ** 4 + 2 * D1 ** 4 + (D1 * D2) ** 2) + 2 * D1 * (D1 ** 2 + D2 ** 2) ** 2) / (D1 ** 2 * D2 ** 3),
  };
  for (const [[a, b], entry] of Object.entries(entries)) {
    const atEquilibrium = a === b ? 0.25 * massOf(ARGON) * density : 0;
    const giant = ofColumns(`species_densities.${a}`, `species_densities.${b}`, 4) - atEquilibrium;
    // The series of sines is cut off at 0.3%.
    expectNear(giant / (density ** 2 * factor * entry), 1, 5e-3, a + b);
  }
});

/** The even modes of Stokes flow between walls at ±1/2: cos(μy), less the cosh(ky) that makes it vanish there. */
function stokesMode(k, index, kind) {
  let [mu, above] = [(2 * index + 1) * Math.PI, (2 * index + 2) * Math.PI];
  for (let halving = 0; halving < 50 && kind === "no-slip"; halving++) {
    const middle = (mu + above) / 2;
    if (middle * Math.tan(middle / 2) + k * Math.tanh(k / 2) < 0) mu = middle;
    else above = middle;
  }
  const share = Math.cos(mu / 2) / Math.cosh(k / 2);
  const integral = (f) => total(times(1000, (at) => f((at + 0.5) / 1000 - 0.5))) / 1000;
  const v = (y) => Math.cos(mu * y) - share * Math.cosh(k * y);
  const u = (y) => (mu * Math.sin(mu * y)) / k + share * Math.sinh(k * y);
  const norm = Math.sqrt(integral((y) => u(y) ** 2 + v(y) ** 2));
  const drives = times(16, (n) => {
    const wave = (y) => Math.SQRT2 * Math.cos((2 * n + 1) * Math.PI * y);
    return (integral(wave) * integral((y) => wave(y) * v(y))) / norm;
  });
  return { squared: k ** 2 + mu ** 2, drives };
}

test.for(["no-slip", "slip"])(
  "between %s walls, unequal gases have the sum over the modes of Stokes flow",
  async (kind) => {
    const [height, D, viscosity] = [width / 2, 3.7e-3, 2e-6];
    const transport = { kind: "constant", viscosity, conductivity: 5e3, diffusion: D };
    // Three equal heavy gases are one to the light gas, and make the eigenvalues of diffusion coincide.
    const species = [HELIUM, ...["a", "b", "c"].map((name) => ({ ...ARGON, name }))];
    const walls = [
      [0.2, 0.5, 0.3, 0],
      [0.4, 0.1, 0.5, 0],
    ];
    const { theory, input, ofColumns } = await between(species, walls, { height, kind, transport });
    const [m1, m2, Y] = [massOf(HELIUM), massOf(ARGON), "mass_fractions.He"];
    const density = ATMOSPHERE / kT / (0.3 / m1 + 0.7 / m2);
    const densityAt = (y) => ATMOSPHERE / kT / (y / m1 + (1 - y) / m2);
    const across = (f) => total(times(200, (at) => f(0.2 + (at + 0.5) / 1000))) / 200;
    const ofFraction = across((y) => (y * (1 - y) * ((1 - y) * m1 + y * m2)) / densityAt(y));
    const expansion = (density * (1 / m1 - 1 / m2)) / (0.3 / m1 + 0.7 / m2);

    for (const number of [1, 4]) {
      const k = wavenumber(number) * height;
      const decays = times(16, (n) => D * (k ** 2 + ((2 * n + 1) * Math.PI) ** 2));
      const terms = times(16, (index) => stokesMode(k, index, kind)).flatMap(({ squared, drives }) =>
        decays.flatMap((a, n) =>
          decays.map((b, m) => (2 * drives[n] * drives[m]) / ((a + b) * (a + (viscosity / density) * squared))),
        ),
      );
      const giant = (kT / density) * (0.2 * height) ** 2 * total(terms);
      expectNear((ofColumns(Y, Y, number) - ofFraction) / giant, 1, 1e-3);
      const ofDensity = ofColumns("density", "density", number) - across((y) => densityAt(y) * (y * m1 + (1 - y) * m2));
      expectNear(ofDensity / (expansion ** 2 * giant), 1, 1e-3);
    }
    expect(theory.spectrum(Y, Y, modeOf(input, [4, 1, 0]))).toBeUndefined();
    expect(ofColumns("temperature", Y, 4)).toBeUndefined();
    expect(theory.covariance).toBeUndefined();
  },
);
