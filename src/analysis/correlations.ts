/**
 * Time correlations C_ab(t) = ⟨δa(t₀ + t) δb(t₀)*⟩ of some modes or cells, and their spectra
 * S_ab(ω) = Δ Σ w(t) C_ab(t) e^(iωt) over lags of both signs, Δ apart, with the Hann window w.
 * Fluctuations are about the running mean as in Welford's update, so lag 0 is the static variance exactly.
 */
import type { CorrelationInput } from "../input/statistics.js";
import { unitOf } from "../input/units.js";
import { times } from "../kernel/space.js";
import type { Batches } from "./accumulators.js";
import { type Component, pairsOf } from "./components.js";
import type { Measurer, Outcome, Setting } from "./measurer.js";
import { probes } from "./probes.js";
import { type Measurement, pathName, type Results, unitOver, unitTimes } from "./results.js";
import { Shape } from "./shape.js";

/** Of one site, from a sum over lags to one over the 2 × lags frequencies from -π/Δ up. Each is real, then imaginary. */
function addTransform(
  from: Float64Array[],
  to: Float64Array[],
  cosines: Float64Array,
  sines: Float64Array,
  opposite: boolean,
): void {
  const lags = from[0].length;
  const sign = opposite ? -1 : 1;
  for (let lag = Number(opposite); lag < lags; lag++) {
    const window = (1 + cosines[lag]) / 2;
    const [real, imaginary] = [window * from[0][lag], window * from[1][lag]];
    for (let frequency = 0, turn = (lag * lags) % (2 * lags); frequency < 2 * lags; frequency++) {
      to[0][frequency] += real * cosines[turn] - imaginary * sines[turn];
      to[1][frequency] += sign * (real * sines[turn] + imaginary * cosines[turn]);
      turn += turn + lag < 2 * lags ? lag : lag - 2 * lags;
    }
  }
}

export function correlation(
  { samplers, accumulators, units }: Setting,
  input: CorrelationInput,
  name: string,
  components: Component[],
): Measurer {
  const { lags, modes, cells = [] } = input;
  const shape = new Shape(samplers.patch.grid, input);
  const sites =
    modes?.map((numbers) => shape.locate(numbers)) ?? cells.map((indices) => ({ indices, conjugate: false }));
  const samples = modes ? samplers.inModes(components, shape) : samplers.inCells(components);
  const followed = probes(
    samplers.patch,
    samples,
    sites.map(({ indices }) => indices),
    name,
  );
  const { parts } = samples;
  const series = sites.length * components.length;

  const unordered = pairsOf(components.length, input.cross);
  const pairs = [...unordered, ...unordered.slice(components.length).map(([a, b]) => [b, a])];
  const complex = (kind: string, length: number): Batches[][] =>
    pairs.map((_, pair) =>
      times(2, (part) => accumulators.batches(`correlation ${name} ${kind} ${pair} ${part}`, sites.length * length)),
    );
  const [inTime, inFrequency] = [complex("time", lags), complex("frequency", 2 * lags)];
  /** Of each series, real and imaginary: its mean, and its latest values with the newest first. */
  const [means, latest] = [["mean", 1] as const, ["latest", lags] as const].map(([kind, length]) =>
    times(2, (part) => accumulators.array(`correlation ${name} ${kind} ${part}`, series * length)),
  );
  const taken = accumulators.array(`correlation ${name} samples`, 1);
  const earlierMeans = times(2, () => new Float64Array(series));

  function addSample(values: Float64Array): void {
    taken[0]++;
    for (let part = 0; part < parts; part++) {
      earlierMeans[part].set(means[part]);
      latest[part].copyWithin(1, 0);
      for (let each = 0; each < series; each++) {
        const flipped = part === 1 && sites[Math.floor(each / components.length)].conjugate;
        latest[part][each * lags] = (flipped ? -1 : 1) * values[each * parts + part];
        means[part][each] += (latest[part][each * lags] - means[part][each]) / taken[0];
      }
    }
    const known = Math.min(lags, taken[0]);
    for (const [pair, [first, second]] of pairs.entries()) {
      const [real, imaginary] = [inTime[pair][0].open, inTime[pair][1].open];
      for (let site = 0; site < sites.length; site++) {
        const [a, b] = [site * components.length + first, site * components.length + second];
        const [realA, imaginaryA] = [latest[0][a * lags] - means[0][a], latest[1][a * lags] - means[1][a]];
        for (let lag = 0; lag < known; lag++) {
          const realB = latest[0][b * lags + lag] - earlierMeans[0][b];
          const imaginaryB = latest[1][b * lags + lag] - earlierMeans[1][b];
          real[site * lags + lag] += realA * realB + imaginaryA * imaginaryB;
          imaginary[site * lags + lag] += imaginaryA * realB - realA * imaginaryB;
        }
      }
    }
  }

  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    Float64Array.from({ length: 2 * lags }, (_, turn) => wave((Math.PI * turn) / lags)),
  );
  const rowOf = (arrays: Float64Array[], site: number, length: number): Float64Array[] =>
    arrays.map((each) => each.subarray(site * length, (site + 1) * length));
  /** C_ab at a negative lag is the conjugate of C_ba. */
  function transform(pair: number, lagsOf: (pair: number) => Float64Array[], into: Float64Array[]): void {
    const reversed = pairs.findIndex(([a, b]) => a === pairs[pair][1] && b === pairs[pair][0]);
    for (const site of sites.keys()) {
      for (const [index, each] of [pair, reversed].entries()) {
        addTransform(rowOf(lagsOf(each), site, lags), rowOf(into, site, 2 * lags), cosines, sines, index === 1);
      }
    }
  }
  const openOf = (batches: Batches[]): Float64Array[] => batches.map(({ open }) => open);

  function results({ schedule, theory, interval }: Outcome): Results {
    const [folder, second] = [`correlations/${name}`, unitOf("time", units)];
    const lagTimes = Float64Array.from({ length: lags }, (_, lag) => lag * interval);
    const frequencies = Float64Array.from(
      { length: 2 * lags },
      (_, index) => (Math.PI * (index - lags)) / (lags * interval),
    );
    const wavenumbers = modes?.map((numbers) =>
      Math.hypot(...shape.axes.map((axis) => shape.wavenumber(axis, numbers[axis]))),
    );
    const siteAxis = wavenumbers
      ? {
          path: `${folder}/wavenumber`,
          unit: unitOver(unitOf("length", units)),
          values: Float64Array.from(wavenumbers),
        }
      : { path: `${folder}/cell`, unit: "1", values: Float64Array.from(sites.keys()) };
    const norms = sites.map(({ indices }) => (modes ? shape.normalisation(indices) : 1));
    const expected = pairs.map(([a, b]) => {
      const rows = modes?.map((numbers) =>
        theory.correlation?.(components[a].name, components[b].name, shape.modeAt(numbers), lagTimes),
      );
      return rows?.every((row) => row !== undefined)
        ? Float64Array.from(rows.flatMap((row) => Array.from(row)))
        : undefined;
    });

    const measurements = pairs.flatMap(([a, b], pair) => {
      const of = [components[a].name, components[b].name];
      const factors = [
        ...[a, b].map((each) => unitOf(components[each].quantity, units)),
        ...(modes ? [unitOf("volume", units)] : []),
      ];
      const described = (
        kind: string,
        part: number,
        axis: string,
        length: number,
      ): Omit<Measurement, "value" | "unit"> => ({
        path: `${folder}/${kind}/${["real", "imaginary"][part]}/${pathName(of)}`,
        of,
        axes: [siteAxis.path, `${folder}/${axis}`],
        shape: [sites.length, length],
      });
      // The first samples have nothing so far behind them.
      const perLag = (at: number): number =>
        (norms[Math.floor(at / lags)] * schedule.closed) /
        (schedule.closed - (at % lags) > 0 ? schedule.closed - (at % lags) : Number.NaN);
      const found = times(
        parts,
        (part): Measurement => ({
          ...described("time", part, "lag", lags),
          unit: unitTimes(...factors),
          ...inTime[pair][part].estimate(schedule, perLag),
          theory: part === 0 ? expected[pair] : undefined,
        }),
      );
      if (pair >= unordered.length) return found;
      // Theory gives the real part of C, which is all of it for a component with itself in a fluid at rest.
      const smoothed =
        a === b && expected[pair] ? times(2, () => new Float64Array(sites.length * 2 * lags)) : undefined;
      if (smoothed) {
        // A longer lag has fewer products, which tapers the measured spectrum too.
        const tapered = (expected[pair] as Float64Array).map(
          (value, at) => value * (1 - (at % lags) / schedule.closed),
        );
        transform(pair, () => [tapered, new Float64Array(tapered.length)], smoothed);
      }
      const spectra = times(
        a === b ? 1 : 2,
        (part): Measurement => ({
          ...described("spectrum", part, "frequency", 2 * lags),
          unit: unitTimes(...factors, second),
          ...inFrequency[pair][part].estimate(schedule, (at) => interval * norms[Math.floor(at / (2 * lags))]),
          theory: smoothed?.[0].map((value) => interval * value),
        }),
      );
      return [...found, ...spectra];
    });
    const coordinates = [
      siteAxis,
      { path: `${folder}/lag`, unit: second, values: lagTimes },
      { path: `${folder}/frequency`, unit: unitOver(second), values: frequencies },
    ];
    return { coordinates, measurements };
  }

  return {
    sample: followed.sample,
    settle: () => followed.collect(addSample),
    finishBatch() {
      for (const pair of unordered.keys()) transform(pair, (each) => openOf(inTime[each]), openOf(inFrequency[pair]));
    },
    results,
  };
}
