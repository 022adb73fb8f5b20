/** Giant fluctuations under a temperature gradient. The references allow for the walls. */
import { type Case, type Check, near, SOURCES } from "../case.js";
import { changed, example } from "../laboratory.js";

const OF_SOLUTE = "concentration_deviation,concentration_deviation";
const SHELLS = `spectra/columns/shells/${OF_SOLUTE}`;

export const gradflexSteady: Case = {
  name: "gradflex-steady",
  tier: "full",
  about:
    "The `gradflex` example for 400,000 steps after its burn-in: the spectrum of the mean over the height, in cm³, and the profile.",
  async measure(run) {
    const result = await run(changed(example("incompressible/gradflex"), { time: { steps: 400_700 } }));
    const { value } = result.measurement("profiles/y/means/concentration");
    const spectrum = [
      [1, 2.031e-14],
      [2, 1.393e-14],
      [4, 4.138e-15],
      [8, 5.171e-16],
    ];
    return [
      ...spectrum.map(([mode, expected]) =>
        near(`mode ${mode}`, result.estimate(SHELLS, mode - 1), expected, "7%", SOURCES.linearTheory),
      ),
      near(
        "concentration at the cold wall over that at the hot one",
        value[0] / value[15],
        2.882,
        "0.1%",
        SOURCES.linearTheory,
      ),
    ];
  },
};

export const gradflexTransient: Case = {
  name: "gradflex-transient",
  tier: "full",
  about: "2000 runs of the `gradflex` example from a uniform start: the spectrum as it grows, in cm³.",
  async measure(run) {
    const changes = { time: { dt: 10, steps: 100 }, statistics: { burn_in: 0, every: 100, history_every: 10 } };
    const result = await run(changed(example("incompressible/gradflex"), changes), 2000);
    const [, shells] = result.measurement(`history/${SHELLS}`).shape;
    const expected = [
      [200, 2.76e-16, 2.43e-16],
      [500, 2.54e-15, 1.33e-15],
      [1000, 7.85e-15, 2.91e-15],
    ];
    return expected.flatMap(([time, ...values]) =>
      [2, 4].map((mode, at) =>
        near(
          `mode ${mode} at ${time} s`,
          result.estimate(`history/${SHELLS}`, (time / 100) * shells + mode - 1),
          values[at],
          "10%",
          SOURCES.linearTheory,
        ),
      ),
    );
  },
};

export const gravityPropagating: Case = {
  name: "gravity-propagating",
  tier: "full",
  about:
    "The `gravity-waves` example for 3125 s, with inertia and without: the structure factor of the longest wave in cm³, and its correlation in time.",
  async measure(run) {
    const checks: Check[] = [];
    for (const [algorithm, early, late] of [
      ["split", 0.715, -0.283],
      ["overdamped", 0.23, 0.156],
    ] as const) {
      const changes = { scheme: { algorithm }, time: { steps: 312_500 }, statistics: { burn_in: 62_500 } };
      const result = await run(changed(example("incompressible/gravity-waves"), changes));
      const { value } = result.measurement(`correlations/columns/time/real/${OF_SOLUTE}`);
      checks.push(
        near(`${algorithm}: S`, result.estimate(SHELLS), 1.727e-17, "15%", SOURCES.linearTheory),
        near(`${algorithm}: S(0.2 s)/S`, value[2] / value[0], early, 0.08, SOURCES.linearTheory),
        near(`${algorithm}: S(0.6 s)/S`, value[6] / value[0], late, 0.08, SOURCES.linearTheory),
      );
    }
    return checks;
  },
};
