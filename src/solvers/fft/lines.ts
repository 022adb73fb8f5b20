/**
 * Carries out the steps of a transform on all the lines along one axis of a box. A CPU takes a few lines at a time
 * through all the steps, so that only the first and the last reach main memory.
 */
import type { DeviceBuffer } from "../../kernel/devices/device.js";
import { type Axis, otherAxes, type Triple, times } from "../../kernel/space.js";
import { leastFactor, rootOfUnity } from "./butterfly.js";
import type { LineKernels, Lines, MapTables, View } from "./kernels.js";
import type { Sparse, Step } from "./recipes.js";

const LARGEST_RADIX = 16;
/** The values in each of the two work areas. */
const WORK = { host: 2 ** 15, gpu: 2 ** 24 };
const LEAST_LINES = 16;

/** What a line holds at one end: so many values, each of one part or two. */
export interface End {
  length: number;
  parts: number;
}

type Operation =
  | { tables: MapTables }
  | { radix: number; done: number; length: number; scale: number; roots: DeviceBuffer; backward: boolean };

/** As few as can be, and near each other. */
function radicesOf(length: number): number[] {
  const primes: number[] = [];
  for (let rest = length; rest > 1; rest /= primes[0]) primes.unshift(leastFactor(rest));
  for (let count = 1; ; count++) {
    const radices = times(count, () => 1);
    for (const prime of primes) radices[radices.indexOf(Math.min(...radices))] *= prime;
    if (Math.max(...radices) <= LARGEST_RADIX) return length === 1 ? [] : radices.sort((a, b) => b - a);
  }
}

/** Swapping the real and imaginary parts at both ends turns a transform round. */
const swapped = (lines: Lines): Lines => ({
  ...lines,
  start: lines.start + lines.imaginary,
  imaginary: -lines.imaginary,
});

export class LineTransform {
  private readonly operations: Operation[];
  private readonly work: DeviceBuffer[];
  /** The most rows that a line has on its way, and the lines that go at once. */
  private readonly rows: number;
  private readonly linesAtOnce: number;

  constructor(
    private readonly kernels: LineKernels,
    steps: Step[],
    private readonly axis: Axis,
    /** Of the box. Along the axis it does not matter. */
    private readonly size: Triple,
    private readonly ends: [End, End],
  ) {
    const { device } = kernels.runtime;
    this.operations = steps.flatMap((step): Operation[] =>
      "map" in step ? [{ tables: this.tablesOf(step.map) }] : this.passesOf(step.length, step.backward),
    );
    const rows = [
      ...ends.map(({ length, parts }) => length * parts),
      ...steps.map((step) => ("map" in step ? step.map.length : 2 * step.length)),
    ];
    this.rows = Math.max(...rows);
    const [u, v] = otherAxes(axis);
    const fitting = Math.floor(WORK[device.worksAlone ? "gpu" : "host"] / this.rows / LEAST_LINES) * LEAST_LINES;
    this.linesAtOnce = Math.min(size[u] * size[v], Math.max(fitting, LEAST_LINES));
    this.work = times(2, () => device.allocate("real", this.rows * this.pitchOf(this.linesAtOnce)));
  }

  /** The views are indexed by x, y and z. They may be the same. */
  run(from: Lines, to: Lines): void {
    const { axis, size, linesAtOnce } = this;
    const [u, v] = otherAxes(axis).sort((a, b) => Number(size[a] === 1) - Number(size[b] === 1));
    const merges = [from, to].every(({ strides }) => strides[v] === size[u] * strides[u]);
    const [across, depth] = merges ? [size[u] * size[v], 1] : [size[u], size[v]];
    const width = Math.min(across, linesAtOnce);
    const layers = Math.max(1, Math.floor(linesAtOnce / this.pitchOf(width)));
    for (let c = 0; c < depth && width > 0; c += layers) {
      for (let a = 0; a < across; a += width) {
        const part = ({ buffer, start, strides, imaginary }: Lines): Lines => ({
          buffer,
          imaginary,
          start: start + a * strides[u] + c * strides[v],
          strides: [across === 1 ? 1 : strides[u], strides[axis], strides[v]],
        });
        this.runSome(part(from), part(to), Math.min(width, across - a), Math.min(layers, depth - c));
      }
    }
  }

  /** An odd number of cache lines, so that the rows of a butterfly fall in different sets of the cache. */
  private pitchOf(lines: number): number {
    return lines < LEAST_LINES ? lines : (Math.ceil(lines / 8) | 1) * 8;
  }

  private runSome(from: Lines, to: Lines, across: number, depth: number): void {
    const { kernels, operations, ends } = this;
    const pitch = this.pitchOf(across);
    const row = depth === 1 ? pitch : pitch * depth;
    let next = 0;
    /** The next work area, as values of so many parts. */
    const area = (index: number, parts: number): Lines => ({
      buffer: this.work[index % 2],
      start: 0,
      strides: [1, parts * row, pitch],
      imaginary: row,
    });
    const takes = (operation: Operation | undefined, lines: Lines, { parts }: End): boolean =>
      operation !== undefined && lines.strides[0] === 1 && parts === ("tables" in operation ? 1 : 2);
    const reads = takes(operations[0], from, ends[0]);
    const writes =
      takes(operations.at(-1), to, ends[1]) && !(reads && operations.length === 1 && from.buffer === to.buffer);

    if (!reads) this.copy(from, area(next++, ends[0].parts), ends[0], across, depth);
    for (const [index, operation] of operations.entries()) {
      const parts = "tables" in operation ? 1 : 2;
      const source = index === 0 && reads ? from : area(next + 1, parts);
      const target = index === operations.length - 1 && writes ? to : area(next++, parts);
      if ("tables" in operation) kernels.map(operation.tables, source, target, across, depth);
      else if (operation.backward) kernels.pass(operation, swapped(source), swapped(target), across, depth);
      else kernels.pass(operation, source, target, across, depth);
    }
    if (!writes) this.copy(area(next + 1, ends[1].parts), to, ends[1], across, depth);
  }

  /** The lanes follow whichever index of the target has stride 1. */
  private copy(from: Lines, to: Lines, { length, parts }: End, across: number, depth: number): void {
    const order: Triple<Axis> = to.strides[0] === 1 ? [0, 1, 2] : [1, 0, 2];
    const size = order.map((index) => [across, length, depth][index]) as Triple;
    for (let part = 0; part < parts; part++) {
      const [source, target] = [from, to].map(
        ({ buffer, start, strides, imaginary }): View => ({
          buffer,
          start: start + part * imaginary,
          strides: order.map((index) => strides[index]) as Triple,
        }),
      );
      if (target.strides[0] === 1) this.kernels.copy(source, target, size);
      else {
        // Neither has: the box is one cell thick along x.
        const layer = (view: View, c: number): View => ({
          ...view,
          start: view.start + c * view.strides[2],
          strides: [1, view.strides[0], view.strides[1]],
        });
        for (let c = 0; c < depth; c++) this.kernels.copy(layer(source, c), layer(target, c), [1, size[0], size[1]]);
      }
    }
  }

  private listOf(type: "int" | "real", values: number[]): DeviceBuffer {
    const buffer = this.kernels.runtime.device.allocate(type, values.length);
    buffer.upload(Float64Array.from(values));
    return buffer;
  }

  private tablesOf(map: Sparse): MapTables {
    const rows = map.map((row) => row.filter(([, weight]) => weight !== 0));
    const terms = 2 ** Math.ceil(Math.log2(rows.reduce((most, { length }) => Math.max(most, length), 1)));
    const entries = rows.flatMap((row) => times(terms, (term) => row[term] ?? [row[0]?.[0] ?? 0, 0]));
    return {
      rows: rows.length,
      terms,
      sources: this.listOf(
        "int",
        entries.map(([source]) => source),
      ),
      weights: this.listOf(
        "real",
        entries.map(([, weight]) => weight),
      ),
    };
  }

  private passesOf(length: number, backward: boolean): Operation[] {
    const roots = this.listOf("real", times(length, (turns) => rootOfUnity(turns, length)).flat());
    let done = 1;
    return radicesOf(length).map((radix) => {
      done *= radix;
      return { radix, done: done / radix, length, scale: backward ? 1 / length : 1, roots, backward };
    });
  }
}
