/**
 * Static structure factors S_ab(k) = ΔV ⟨â b̂*⟩ of orthonormal transforms: in shells of |k|, and at every wavevector.
 * Fields whose cells are independent have ΔV times their covariance at every k, whatever the region or average.
 */
import type { SpectrumInput } from "../input/statistics.js";
import { unitOf } from "../input/units.js";
import { AXES, AXIS_NAMES, cellCount, type Triple, wholeBox } from "../kernel/space.js";
import { allGather } from "../parallel/communicator.js";
import type { Binning } from "./bins.js";
import { type Component, pairsOf } from "./components.js";
import type { Measurer, Outcome, Setting } from "./measurer.js";
import { type Coordinate, type Measurement, pathName, type Results, unitOver, unitTimes } from "./results.js";
import { overSites } from "./samples.js";
import { Shape } from "./shape.js";
import { type Product, sampledBy, Tally } from "./tally.js";

/** The real or the imaginary part of a b*. */
function productOf(a: number, b: number, parts: number, imaginary: boolean): Product {
  if (parts === 1) return [[a, b, 1]];
  const other = Number(imaginary);
  return [
    [2 * a + other, 2 * b, 1],
    [2 * a + 1 - other, 2 * b + 1, imaginary ? -1 : 1],
  ];
}

export function spectrum(setting: Setting, input: SpectrumInput, name: string, components: Component[]): Measurer {
  const { samplers, units } = setting;
  const { grid, communicator } = samplers.patch;
  const shape = new Shape(grid, input);
  const samples = samplers.inModes(components, shape);
  const { cells: counts, own, boxes } = samples.sites;
  const overModes = (value: (indices: Triple) => number): Float64Array =>
    overSites(new Float64Array(cellCount(own.size)), own, value);

  // Shells are as wide as the longest wave's wavenumber. The mode 0 is in none, and empty ones are left out.
  const width = Math.min(...shape.axes.map((axis) => Math.abs(shape.wavenumber(axis, 1))));
  const wavenumbers = overModes((indices) =>
    Math.sqrt(shape.axes.reduce((sum: number, axis) => sum + shape.wavenumber(axis, indices[axis]) ** 2, 0)),
  );
  const shells = wavenumbers.map((wavenumber) => Math.round(wavenumber / width));
  const filled = [...new Set(allGather(communicator, [...new Set(shells)]).flat())]
    .filter(Boolean)
    .sort((a, b) => a - b);
  const binOf = new Map(filled.map((shell, bin) => [shell, bin]));
  const binning: Binning = {
    count: filled.length,
    bins: Int32Array.from(shells, (shell) => binOf.get(shell) ?? -1),
    weights: Uint8Array.from(overModes((indices) => shape.multiplicity(indices))),
  };

  const real = pairsOf(components.length, input.cross).map(([a, b]) => ({ a, b, imaginary: false }));
  // In a shell, the imaginary parts at k and -k cancel.
  const imaginary = real
    .filter(({ a, b }) => a !== b && input.full && samples.parts === 2)
    .map((pair) => ({ ...pair, imaginary: true }));
  const outputs = [...real, ...imaginary];
  const tally = new Tally(setting, {
    name: `spectrum ${name}`,
    samples,
    products: outputs.map(({ a, b, imaginary }) => productOf(a, b, samples.parts, imaginary)),
    binnings: [binning],
    withMeans: false,
    centred: input.subtract_mean,
    keepsSites: input.full,
    factors: overModes((indices) => shape.normalisation(indices)),
  });

  const [folder, perLength] = [`spectra/${name}`, unitOver(unitOf("length", units))];
  const along = AXES.map(
    (axis): Coordinate => ({
      path: `${folder}/full/k${AXIS_NAMES[axis]}`,
      unit: perLength,
      values: overSites(new Float64Array(counts[axis]), wholeBox([counts[axis], 1, 1]), ([index]) =>
        shape.wavenumber(axis, index),
      ),
    }),
  );
  const coordinates: Coordinate[] = [
    { path: `${folder}/wavenumber`, unit: perLength, values: tally.binner.means(wavenumbers)[0] },
    { path: `${folder}/modes`, unit: "1", values: tally.binner.sizes[0] },
    ...(input.full ? along : []),
  ];
  const described = ({ a, b }: (typeof outputs)[number]): Omit<Measurement, "value"> => {
    const of = [components[a].name, components[b].name];
    const unit = unitTimes(
      unitOf(components[a].quantity, units),
      unitOf(components[b].quantity, units),
      unitOf("volume", units),
    );
    return {
      path: `${folder}/shells/${pathName(of)}`,
      of,
      unit,
      axes: [`${folder}/wavenumber`],
      shape: [filled.length],
    };
  };

  function results({ schedule, theory }: Outcome): Results {
    const measurements = outputs.flatMap((output, index): Measurement[] => {
      const inShells = described(output);
      const [a, b] = inShells.of;
      const atModes = overModes(
        (indices) => (output.imaginary ? undefined : theory.spectrum?.(a, b, shape.modeAt(indices))) ?? Number.NaN,
      );
      // A theory need not hold at k = 0, which is in no shell.
      const inAnyShell = atModes.map((value, site) => (binning.bins[site] < 0 ? 0 : value));
      const known = allGather(communicator, inAnyShell.every(Number.isFinite)).every(Boolean);
      const shellsPart = {
        ...inShells,
        ...tally.binned[index][0].estimate(schedule),
        theory: known ? tally.binner.means(inAnyShell)[0] : undefined,
      };
      const found: Measurement[] = output.imaginary ? [] : [shellsPart];
      if (!input.full) return found;
      const path = `${folder}/full/${output.imaginary ? "imaginary" : "real"}/${pathName([a, b])}`;
      const full = { path, axes: along.map(({ path }) => path).reverse(), shape: counts.toReversed(), boxes };
      return [
        ...found,
        { ...inShells, ...full, ...tally.atSites[index].estimate(schedule), theory: known ? atModes : undefined },
      ];
    });
    return { coordinates, measurements };
  }

  return {
    ...sampledBy(tally),
    results,
    record: async () => (await tally.now()).slice(0, real.length * filled.length),
    recorded: () => ({
      coordinates,
      measurements: real.map((output) => ({ ...described(output), value: new Float64Array() })),
    }),
  };
}
