/** Checks a `[statistics]` table against the model and the grid, and says what memory it will take. */
import type { Grid } from "../grid/grid.js";
import type { Common } from "../input/common.js";
import type { Faults } from "../input/faults.js";
import type { CorrelationInput, ShapeInput, StatisticsInput } from "../input/statistics.js";
import { AXES, AXIS_NAMES, cellCount, type Triple } from "../kernel/space.js";
import { type Component, chosen, faultInName, pairsOf } from "./components.js";
import { Shape } from "./shape.js";

/** A table without a name goes by its number, from 1. */
export function namesOf(tables: { name?: string }[]): string[] {
  return tables.map((each, index) => each?.name ?? String(index + 1));
}

/** The samples that a run takes after one step and up to another. */
export function samplesBetween({ burn_in, every }: StatisticsInput, first: number, last: number): number {
  return Math.max(0, Math.floor(last / every) - Math.floor(Math.max(first, burn_in) / every));
}

class RequestCheck {
  constructor(
    private readonly input: Common,
    private readonly faults: Faults,
    /** Either is missing if the input is too faulty to tell. */
    private readonly grid?: Grid,
    private readonly components?: Component[],
  ) {}

  all(request: StatisticsInput): void {
    const { faults, input } = this;
    const { fields, histogram = [], spectrum = [], correlation = [] } = request;
    this.names("statistics.fields", fields);
    for (const name of ["covariances", "profiles", "maps"] as const) {
      if (request[name] && !fields && faults.sound("statistics.fields"))
        faults.add(`statistics.${name}`, "needs statistics.fields");
    }
    if (faults.sound("statistics") && !fields && histogram.length + spectrum.length + correlation.length === 0) {
      faults.add("statistics", "asks for nothing; give fields, or a histogram, spectrum or correlation table");
    }
    if (request.history_every > 0 && !fields && spectrum.length === 0 && faults.sound("statistics")) {
      faults.add("statistics.history_every", "records only statistics.fields and spectra, and there are none");
    }
    if (
      faults.sound("time.steps", "statistics.burn_in", "statistics.every") &&
      samplesBetween(request, 0, input.time.steps) === 0
    ) {
      const key = request.burn_in > 0 && request.every <= input.time.steps ? "burn_in" : "every";
      faults.add(
        `statistics.${key}`,
        `is ${request[key]}, which leaves no sample in the run's ${input.time.steps} steps`,
      );
    }
    for (const [kind, tables] of Object.entries({ histogram, spectrum, correlation })) {
      for (const [index, name] of namesOf(tables).entries()) {
        const first = namesOf(tables).indexOf(name);
        if (first < index)
          faults.add(`statistics.${kind}[${index}].name`, `"${name}" is also the name of ${kind}[${first}]`);
      }
    }
    this.each("histogram", histogram, ({ field, range }, key) => {
      const found = this.names(`${key}.field`, field);
      if (found.length > 1) faults.add(`${key}.field`, `must be one component, such as "${found[0].name}"`);
      if (faults.sound(`${key}.range`) && !(range[0] < range[1] && range[1] - range[0] < Infinity)) {
        faults.add(`${key}.range`, "must rise from its first number to its second");
      }
    });
    this.each("spectrum", spectrum, (table, key) => {
      this.names(`${key}.fields`, table.fields);
      if (this.shape(key, table)?.axes.length === 0) faults.add(key, "has no axis left to take a spectrum along");
    });
    this.each("correlation", correlation, (table, key) => this.correlation(key, table, request));
  }

  private each<T>(kind: string, tables: T[], check: (table: T, key: string) => void): void {
    for (const [index, table] of tables.entries()) if (table) check(table, `statistics.${kind}[${index}]`);
  }

  private names(key: string, given: string | string[] | undefined): Component[] {
    const names = [given ?? []].flat();
    for (const [index, name] of names.entries()) {
      const cause = name !== undefined && this.components && faultInName(this.components, name);
      if (cause) this.faults.add(Array.isArray(given) ? `${key}[${index}]` : key, cause);
    }
    return chosen(this.components ?? [], names);
  }

  private shape(key: string, table: ShapeInput): Shape | undefined {
    const { grid, faults } = this;
    if (!grid || !faults.sound(`${key}.region`, `${key}.average`)) return undefined;
    const shape = new Shape(grid, table);
    const { low, size } = shape.region;
    const outside = AXES.filter((axis) => size[axis] < 1 || low[axis] + size[axis] > grid.cells[axis]);
    for (const axis of outside) {
      const cause =
        size[axis] < 1
          ? "holds no cell; give the first cell and the one after the last"
          : `reaches past the ${grid.cells[axis]} cells of the axis, which are numbered from 0`;
      faults.add(`${key}.region.${AXIS_NAMES[axis]}`, cause);
    }
    return outside.length > 0 ? undefined : shape;
  }

  private correlation(key: string, table: CorrelationInput, request: StatisticsInput): void {
    const { faults, grid, input } = this;
    const { modes, cells, lags } = table;
    this.names(`${key}.fields`, table.fields);
    if (input.time?.safety !== undefined)
      faults.add(key, "needs samples at equal times, and so cannot go with time.safety");
    if (
      faults.sound("time.steps", "statistics.burn_in", "statistics.every", `${key}.lags`) &&
      lags > samplesBetween(request, 0, input.time.steps)
    ) {
      faults.add(
        `${key}.lags`,
        `is ${lags}, but the run takes only ${samplesBetween(request, 0, input.time.steps)} samples`,
      );
    }
    if (!faults.sound(`${key}.modes`, `${key}.cells`)) return;
    if (!modes === !cells) faults.add(key, "must have either modes or cells");
    if (cells && (table.region || table.average))
      faults.add(`${key}.cells`, "cannot go with region or average, which are for modes");
    const shape = this.shape(key, table);
    const within = (name: string, sites: Triple[] = [], limits: (axis: 0 | 1 | 2) => number[]): void => {
      for (const [index, site] of sites.entries()) {
        const axis = AXES.find((each) => site[each] < limits(each)[0] || site[each] > limits(each)[1]);
        if (axis !== undefined)
          faults.add(
            `${key}.${name}[${index}]`,
            `must be ${[...new Set(limits(axis))].join(" to ")} along ${AXIS_NAMES[axis]}, not ${site[axis]}`,
          );
      }
    };
    if (shape) within("modes", modes, (axis) => shape.numbersAlong(axis));
    if (grid) within("cells", cells, (axis) => [0, grid.cells[axis] - 1]);
  }
}

export function checkStatistics(input: Common, faults: Faults, grid?: Grid, components?: Component[]): void {
  if (input.statistics) new RequestCheck(input, faults, grid, components).all(input.statistics);
}

/** An estimate, over the whole grid: the values on the devices, and the bytes on the host with their copies for output. */
export function statisticsMemory(
  request: StatisticsInput,
  grid: Grid,
  all: Component[],
): { values: number; hostBytes: number } {
  const memory = { values: 0, hostBytes: 0 };
  const cells = cellCount(grid.cells);
  const tally = (sites: number, values: number, products: number, kept: number): void => {
    memory.values += sites * (2 * values + products);
    memory.hostBytes += 8 * sites * (6 + 6 * values + products + 11 * kept);
  };
  const count = (names: string[]): number => chosen(all, names).length;
  if (request.fields) {
    const values = count(request.fields);
    const products = pairsOf(values, request.covariances).length;
    memory.values += cells * values;
    tally(cells, values, products, request.maps ? values + products : 0);
  }
  memory.values += cells * (request.histogram?.length ?? 0);
  // The samples, their spectrum, and two copies on the way.
  for (const { fields } of [...(request.spectrum ?? []), ...(request.correlation ?? [])])
    memory.values += 4 * cells * count(fields);
  for (const table of request.spectrum ?? []) {
    const { axes, region, halved } = new Shape(grid, table);
    const modes = axes.reduce(
      (product: number, axis) => product * (axis === halved ? (region.size[axis] >> 1) + 1 : region.size[axis]),
      1,
    );
    const products = table.cross ? count(table.fields) ** 2 : count(table.fields);
    tally(modes, 2 * count(table.fields), products, table.full ? products : 0);
  }
  for (const { fields, cross, modes, cells, lags } of request.correlation ?? []) {
    memory.hostBytes += 8 * 60 * lags * (modes ?? cells ?? []).length * count(fields) ** (cross ? 2 : 1);
  }
  return memory;
}
