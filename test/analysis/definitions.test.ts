// Each statistic against its definition, worked out here from the fields of every sample.
import { beforeEach, describe, expect, test } from "vitest";
import { coordinateAt, measurementAt } from "../../src/analysis/results.js";
import { cellAt, cellCount, times, wholeBox } from "../../src/kernel/space.js";
import { ARGON, gasInput, HELIUM } from "../support/inputs.js";
import { distance, largest, mean, total } from "../support/numbers.js";
import { simulate } from "../support/simulate.js";

const [CELLS, SPACING, DT] = [[4, 3, 5], [8e-6, 9e-6, 1.1e-5], 2e-12];
const VOLUME = SPACING.reduce((a, b) => a * b);
/** Enough for batches of more than one chunk. */
const [BURN_IN, SAMPLES, LAGS] = [5, 3500, 6];
const FIELDS = ["temperature", "velocity.x", "mass_fractions.He/4"];
const MODES = [
  [1, 2, -2],
  [-1, 0, 1],
  [0, 0, 0],
];

const input = gasInput({
  cells: CELLS,
  spacing: SPACING,
  dt: DT,
  steps: BURN_IN + SAMPLES,
  species: [{ ...HELIUM, name: "He/4" }, ARGON],
  boundary: { y: { low: { kind: "no-slip", temperature: 340 }, high: { kind: "no-slip", temperature: 290 } } },
  initial: { velocity: [0, 0, 9000] },
  statistics: {
    ...{
      burn_in: BURN_IN,
      every: 1,
      fields: FIELDS,
      covariances: true,
      profiles: ["y"],
      maps: true,
      history_every: 1000,
    },
    histogram: [{ field: "temperature", range: [300, 324], bins: 6 }],
    spectrum: [
      { name: "all", fields: FIELDS.slice(0, 2), cross: true, full: true },
      { name: "columns", fields: ["temperature"], average: ["z"], region: { y: 1, z: [1, 4] }, subtract_mean: false },
    ],
    correlation: [
      { name: "waves", fields: FIELDS.slice(0, 2), cross: true, modes: MODES, lags: LAGS },
      { name: "probe", fields: ["temperature"], cells: [[3, 1, 2]], lags: LAGS },
    ],
  },
});

/** For each step, then each of FIELDS, then each cell. */
const frames = [];
let results = {};

const everyCell = times(cellCount(CELLS), (at) => cellAt(wholeBox(CELLS), at));
const samples = () => frames.slice(BURN_IN + 1);
const timesConjugate = ([a, b], [c, d]) => [a * c + b * d, b * c - a * d];
const meanOf = (list) => [0, 1].map((part) => mean(list.map((each) => each[part])));

/** The mean of (a - ā)(b - b̄)* over two series of complex numbers. */
function covariance(a, b) {
  const [meanA, meanB] = [meanOf(a), meanOf(b)];
  const less = ([x, y], [u, v]) => [x - u, y - v];
  return meanOf(a.map((each, at) => timesConjugate(less(each, meanA), less(b[at], meanB))));
}

const inCell = (field, cell) => samples().map((frame) => [frame[field][cell], 0]);

/** Waves along x and z, and cosines between the walls, scaled so that products are structure factors. */
function basisOf([l, m, n]) {
  return [Math.cos, Math.sin].map((wave) =>
    everyCell.map(([x, y, z]) => {
      const size = Math.cos((Math.PI * m * (y + 0.5)) / 3) * Math.sqrt(((m ? 2 : 1) * VOLUME) / 60);
      return size * wave(-2 * Math.PI * ((l * x) / 4 + (n * z) / 5));
    }),
  );
}

const amplitude = (values, basis) =>
  basis.map((part) => part.reduce((sum, each, cell) => sum + each * values[cell], 0));

function inMode(field, mode) {
  const basis = basisOf(mode);
  return samples().map((frame) => amplitude(frame[field], basis));
}

const wavenumberOf = ([l, m, n]) =>
  Math.PI * Math.hypot((2 * l) / 4 / SPACING[0], m / 3 / SPACING[1], (2 * n) / 5 / SPACING[2]);

function expectValues(path, expected, tolerance = 1e-9) {
  const { value } = measurementAt(results, path);
  expect(value.length, path).toBe(expected.length);
  expect(distance(value, expected) / largest(expected), path).toBeLessThan(tolerance);
}

// One run serves all. It is asked for results on the way, which must change none.
beforeEach(async () => {
  if (frames.length > 0) return;
  const simulation = await simulate(input);
  for (let step = 0; step <= input.time.steps; step++) {
    const { temperature, velocity, mass_fractions } = await simulation.fields();
    frames.push([
      temperature.slice(),
      velocity.filter((_, at) => at % 3 === 0),
      mass_fractions.filter((_, at) => at % 2 === 0),
    ]);
    if (step % 777 === 0 || step === input.time.steps) results = await simulation.results();
    await simulation.advance(1);
  }
}, 180_000);

test("measurements have their components and units", () => {
  expect(measurementAt(results, "covariances/temperature,mass_fractions.He%2F4")).toMatchObject({
    of: [FIELDS[0], FIELDS[2]],
    unit: "K",
  });
  expect(measurementAt(results, "spectra/all/shells/temperature,velocity.x").unit).toBe("K (cm/s) cm^3");
});

test("means, variances and covariances are of each cell about its own mean", () => {
  const maps = {
    "means/temperature": everyCell.map((_, cell) => meanOf(inCell(0, cell))[0]),
    "variances/velocity.x": everyCell.map((_, cell) => covariance(inCell(1, cell), inCell(1, cell))[0]),
    "covariances/temperature,mass_fractions.He%2F4": everyCell.map(
      (_, cell) => covariance(inCell(0, cell), inCell(2, cell))[0],
    ),
  };
  for (const [path, map] of Object.entries(maps)) {
    expectValues(`maps/${path}`, map);
    expectValues(
      `profiles/y/${path}`,
      times(3, (y) => mean(map.filter((_, cell) => everyCell[cell][1] === y))),
    );
    expectValues(path, [mean(map)]);
  }
});

test("a histogram is a probability density, with the shares outside its range", () => {
  const all = samples().flatMap(([temperature]) => [...temperature]);
  const share = (low, high) => all.filter((value) => value >= low && value < high).length / all.length;
  expectValues(
    "histograms/1/probability_density",
    times(6, (bin) => share(300 + 4 * bin, 304 + 4 * bin) / 4),
  );
  expectValues("histograms/1/share_below", [share(0, 300)]);
  expectValues("histograms/1/share_above", [share(324, 1000)]);
});

test("spectra are of orthonormal transforms, in full and in shells", () => {
  const crossAt = (mode) => covariance(inMode(0, mode), inMode(1, mode));
  const kept = times(45, (at) => cellAt(wholeBox([3, 3, 5]), at)).map(crossAt);
  expectValues(
    "spectra/all/full/real/temperature,velocity.x",
    kept.map(([real]) => real),
  );
  expectValues(
    "spectra/all/full/imaginary/temperature,velocity.x",
    kept.map(([, imaginary]) => imaginary),
  );

  const shells = [];
  for (const mode of everyCell.slice(1).map(([l, m, n]) => [l > 2 ? l - 4 : l, m, n > 2 ? n - 5 : n])) {
    const shell = Math.round(wavenumberOf(mode) / wavenumberOf([0, 0, 1]));
    shells[shell] = [...(shells[shell] ?? []), mode];
  }
  const overShells = (value) => shells.filter(Boolean).map((modes) => mean(modes.map(value)));
  expectValues(
    "spectra/all/shells/temperature,velocity.x",
    overShells((mode) => crossAt(mode)[0]),
  );
  expect(distance(coordinateAt(results, "spectra/all/wavenumber"), overShells(wavenumberOf))).toBeLessThan(1e-6);
  const at2000 = overShells((mode) => Math.hypot(...amplitude(frames[2000][0], basisOf(mode))) ** 2);
  const recorded = measurementAt(results, "history/spectra/all/shells/temperature,temperature").value;
  expect(distance(recorded.subarray(2 * at2000.length, 3 * at2000.length), at2000) / largest(at2000)).toBeLessThan(
    1e-9,
  );
});

test("so is the spectrum of column means in a part of a slice", () => {
  const power = (values, mode) => {
    const columns = times(4, (x) => mean([1, 2, 3].map((z) => values[x + 4 + 12 * z])));
    const part = (wave) => total(columns.map((column, x) => column * wave((Math.PI * mode * x) / 2)));
    return ((part(Math.cos) ** 2 + part(Math.sin) ** 2) * 3 * VOLUME) / 4;
  };
  expectValues(
    "spectra/columns/shells/temperature,temperature",
    [1, 2].map((mode) => mean(samples().map(([each]) => power(each, mode)))),
  );
});

test("the history starts at step 0", () => {
  expect([...coordinateAt(results, "history/time")]).toEqual([0, 1000, 2000, 3000].map((step) => step * DT));
  const layer = (values, y) => mean(values.filter((_, cell) => everyCell[cell][1] === y));
  expectValues(
    "history/profiles/y/means/temperature",
    [0, 1000, 2000, 3000].flatMap((step) => times(3, (y) => layer(frames[step][0], y))),
  );
});

describe("time correlations", () => {
  /** At each lag, with a the later one, about the means so far. */
  function lagged(a, b) {
    const [sums, meanA, meanB] = [times(LAGS, () => [0, 0]), [0, 0], [0, 0]];
    for (const now of a.keys()) {
      for (const part of [0, 1]) meanA[part] += (a[now][part] - meanA[part]) / (now + 1);
      for (let lag = 0; lag < LAGS && lag <= now; lag++) {
        const term = timesConjugate(
          a[now].map((x, part) => x - meanA[part]),
          b[now - lag].map((x, part) => x - meanB[part]),
        );
        for (const part of [0, 1]) sums[lag][part] += term[part];
      }
      for (const part of [0, 1]) meanB[part] += (b[now][part] - meanB[part]) / (now + 1);
    }
    return sums;
  }
  let series = [];
  beforeEach(() => {
    series = MODES.map((mode) => [0, 1].map((field) => inMode(field, mode)));
  });

  test("are of modes with either sign, in both orders, and of cells", () => {
    const means = (sums, part) => sums.map((sum, lag) => sum[part] / (SAMPLES - lag));
    for (const [part, name] of ["real", "imaginary"].entries()) {
      expectValues(
        `correlations/waves/time/${name}/temperature,velocity.x`,
        series.flatMap(([a, b]) => means(lagged(a, b), part)),
      );
      expectValues(
        `correlations/waves/time/${name}/velocity.x,temperature`,
        series.flatMap(([a, b]) => means(lagged(b, a), part)),
      );
    }
    const cell = inCell(0, 3 + 4 + 24);
    expectValues("correlations/probe/time/real/temperature,temperature", means(lagged(cell, cell), 0));
    expect(
      measurementAt(results, "correlations/probe/time/real/temperature,temperature").value[0] /
        covariance(cell, cell)[0],
    ).toBeCloseTo(1, 9);
  });

  test("give S(k, ω) by a windowed transform over lags of both signs", () => {
    const spectra = series.flatMap(([a, b]) => {
      const [forward, backward] = [lagged(a, b), lagged(b, a)];
      return [...coordinateAt(results, "correlations/waves/frequency")].map((frequency) => {
        const terms = times(2 * LAGS - 1, (index) => {
          const lag = index - LAGS + 1;
          const sum = lag >= 0 ? forward[lag] : [backward[-lag][0], -backward[-lag][1]];
          const weight = (DT / SAMPLES) * Math.cos((Math.PI * lag) / (2 * LAGS)) ** 2;
          return timesConjugate(sum, [
            weight * Math.cos(frequency * lag * DT),
            -weight * Math.sin(frequency * lag * DT),
          ]);
        });
        return [0, 1].map((part) => total(terms.map((term) => term[part])));
      });
    });
    expectValues(
      "correlations/waves/spectrum/real/temperature,velocity.x",
      spectra.map(([real]) => real),
    );
    expectValues(
      "correlations/waves/spectrum/imaginary/temperature,velocity.x",
      spectra.map(([, imaginary]) => imaginary),
    );
  });
});
