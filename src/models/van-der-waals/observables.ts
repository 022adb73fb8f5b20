/**
 * What is measured of interfaces and domains: Chaudhri, Bell, Garcia and Donev (2014), equations 4.4, 4.9 and 5.2.
 *
 *   σ = κ ∫ (dρ/dn)² dn      ⟨|ĥ|²⟩ = kT/(σK²A)      domain size = Σ S(k) / Σ k S(k), over shells
 */

import { slope } from "../../analysis/fit.js";
import { namesOf } from "../../analysis/request.js";
import { coordinateAt, type Measurement, type Results, unitTimes } from "../../analysis/results.js";
import { Shape } from "../../analysis/shape.js";
import type { Conserved } from "../../fluid/fluid.js";
import type { Grid } from "../../grid/grid.js";
import { gridOf } from "../../input/common.js";
import { Scales, unitOf } from "../../input/units.js";
import { AXIS_NAMES, type Axis, cellCount, math, perAxis, type Real, shift, sub } from "../../kernel/language/index.js";
import type { Observable } from "../model.js";
import { coexistenceAt } from "./coexistence.js";
import type { Input } from "./input.js";
import { Substance } from "./substance.js";
import type { FluidSurvey } from "./survey.js";
import { isNoisyThroughout, squaredWavenumber } from "./theory.js";

/** `grid` and `substance` are in internal units, and so is the temperature at which the phases coexist. */
export function observablesOf(
  grid: Grid,
  substance: Substance,
  temperature: number,
): Record<string, Observable<{ fluid: Conserved }>> {
  const phases = coexistenceAt(substance, temperature);
  const level = phases ? (phases.vapour + phases.liquid) / 2 : substance.critical.density;
  const alongAxes = (
    value: (density: Real, next: Real, axis: Axis) => Real,
  ): Omit<Observable<{ fluid: Conserved }>, "quantity"> => ({
    components: "vector",
    readsNeighbours: true,
    value: ({ fluid: { densities } }) => perAxis((axis) => value(densities[0], shift(densities[0], axis, 1), axis)),
  });
  const shareAbove = (a: Real, b: Real): Real =>
    math`${a} == 0 && ${b} == 0 ? 0 : (max(${a}, 0) + max(${b}, 0)) / (abs(${a}) + abs(${b}))`;
  return {
    surface_stress: {
      quantity: "pressure",
      ...alongAxes(
        (density, next, axis) => math`${substance.kappa} * (${sub(next, density)} / ${grid.spacing[axis]})^2`,
      ),
    },
    liquid_share: {
      quantity: "number",
      ...alongAxes((density, next) => shareAbove(sub(density, level), sub(next, level))),
    },
  };
}

export class Derivation {
  private readonly grid: Grid;
  private readonly substance: Substance;
  private readonly normal?: Axis;
  private readonly interfaces: number;
  /** At the measured mean temperature, if there is one. */
  private readonly temperature: number;
  private readonly tension?: number;

  constructor(
    private readonly input: Input,
    found: FluidSurvey,
    private readonly results: Results,
  ) {
    const { slab_normal, interfaces } = input.analysis ?? {};
    [this.grid, this.substance] = [gridOf(input), new Substance(input, Scales.NONE)];
    this.normal = slab_normal && (AXIS_NAMES.indexOf(slab_normal) as Axis);
    this.interfaces = interfaces ?? (this.normal !== undefined && this.grid.periodic[this.normal] ? 2 : 1);
    this.temperature = this.find("means/temperature")?.value[0] ?? found.coldest;
    this.tension = coexistenceAt(this.substance, this.temperature)?.surfaceTension;
  }

  all(): Results {
    return { coordinates: [], measurements: [...this.surfaceTension(), ...this.heights(), ...this.domains()] };
  }

  private find(path: string): Measurement | undefined {
    return this.results.measurements.find((each) => each.path === path);
  }

  private spectra(): { name: string; shape: Shape }[] {
    const tables = this.input.statistics?.spectrum ?? [];
    return namesOf(tables).map((name, index) => ({ name, shape: new Shape(this.grid, tables[index]) }));
  }

  /** Noise adds as much to the squared gradient along the interfaces as across them, so that along them is taken off. */
  private surfaceTension(): Measurement[] {
    const { normal, grid, tension } = this;
    if (normal === undefined) return [];
    const along = grid.axes.filter((axis) => axis !== normal);
    const [across, ...others] = [normal, ...along].map((axis) => this.find(`means/surface_stress.${AXIS_NAMES[axis]}`));
    if (!across || others.includes(undefined)) return [];
    const part = (which: "value" | "error"): number[] =>
      others.map((each) => (each?.[which]?.[0] ?? 0) / others.length);
    const length = grid.size[normal] / this.interfaces;
    return [
      {
        ...{
          path: "observables/surface_tension",
          of: [],
          unit: unitOf("surfaceTension", this.input.units),
          axes: [],
          shape: [],
        },
        value: Float64Array.of(length * part("value").reduce((a, b) => a - b, across.value[0])),
        error: Float64Array.of(length * Math.hypot(across.error?.[0] ?? 0, ...part("error"))),
        theory: tension === undefined ? undefined : Float64Array.of(tension),
      },
    ];
  }

  /** The column mean of the liquid share, times the column's length, is the height at which the density crosses its level. */
  private heights(): Measurement[] {
    const { normal, grid, tension, input } = this;
    if (normal === undefined) return [];
    const share = `liquid_share.${AXIS_NAMES[normal]}`;
    return this.spectra().flatMap(({ name, shape }) => {
      const measured = this.find(`spectra/${name}/shells/${share},${share}`);
      if (!measured || !shape.averaged.includes(normal)) return [];
      const { size } = shape.region;
      const [volume, length] = [cellCount(size) * grid.cellVolume, size[normal] * grid.spacing[normal]];
      const inColumn = size[normal] === grid.cells[normal] ? this.interfaces : 1;
      const scaled = (values?: Float64Array): Float64Array | undefined =>
        values?.map((value) => (value * length ** 2) / volume / inColumn);
      const [axis, ...more] = shape.axes;
      const expected = (k: number): number => {
        const squared =
          more.length > 0
            ? k ** 2
            : squaredWavenumber(
                grid,
                perAxis((each) => (each === axis ? k * grid.spacing[axis] : 0)),
              );
        return (this.substance.boltzmann * this.temperature * length) / ((tension as number) * squared * volume);
      };
      const known = tension !== undefined && isNoisyThroughout(input) && input.gravity.every((each) => each === 0);
      return {
        ...measured,
        path: `observables/interface_height_spectrum/${name}`,
        of: [],
        unit: unitTimes(unitOf("length", input.units), unitOf("length", input.units)),
        value: scaled(measured.value) as Float64Array,
        error: scaled(measured.error),
        theory: known ? coordinateAt(this.results, measured.axes[0]).map(expected) : undefined,
      };
    });
  }

  /** From the history of the first spectrum of the density that averages along no axis. */
  private domains(): Measurement[] {
    const { grid, input, results } = this;
    const histories = this.spectra().map(
      ({ name, shape }) => shape.averaged.length === 0 && this.find(`history/spectra/${name}/shells/density,density`),
    );
    const history = histories.find(Boolean);
    if (!history) return [];
    const [times, wavenumbers] = history.axes.map((path) => coordinateAt(results, path));
    // The shells beyond the shortest wave along an axis hold only the corners of the grid.
    const shells = [...wavenumbers.keys()].filter((shell) =>
      grid.axes.every((axis) => wavenumbers[shell] - wavenumbers[0] / 4 <= Math.PI / grid.spacing[axis]),
    );
    const sizes = times.map((_, record) => {
      const moment = (power: number): number =>
        shells.reduce(
          (sum, shell) => sum + wavenumbers[shell] ** power * history.value[record * wavenumbers.length + shell],
          0,
        );
      return moment(0) / moment(1);
    });
    const size = {
      path: "observables/domain_size",
      of: [],
      unit: unitOf("length", input.units),
      axes: [history.axes[0]],
      shape: [times.length],
      value: sizes,
    };

    const [from, to] = input.analysis?.growth_times ?? [times[times.length - 1] / 2, Infinity];
    const fitted = [...times.keys()].filter(
      (at) => times[at] > 0 && times[at] >= from * (1 - 1e-9) && times[at] <= to * (1 + 1e-9),
    );
    if (fitted.length < 3) return [size];
    const exponent = slope(
      fitted.map((at) => Math.log(times[at])),
      fitted.map((at) => Math.log(sizes[at])),
    );
    return [
      size,
      { path: "observables/growth_exponent", of: [], unit: "1", axes: [], shape: [], value: Float64Array.of(exponent) },
    ];
  }
}
