/**
 * Where a CPU keeps staged values. A value lives only from the row that makes it to the last row that reads it, in a
 * ring of rows; the tile is the largest whose rings about fit the core's cache. Steady values live through a whole step,
 * in a store with room for every row of every tile.
 */
import { bytesOf, type Element, elementOf, type Kept, type Pass, type Plan } from "../plan.js";
import type { Axis, Triple } from "../space.js";

/** The most lanes of any vector. Memory has this much to spare at its end, for the last vector to run over into. */
export const MOST_LANES = 16;
export const LINE_BYTES = 64;
const LONGEST_ROW = 128;
/** With fewer rows, more is lost to computing the rim of each tile than is gained in the cache. */
const TILE_ROWS = { least: 12, most: 64 };
/** Rings that overflow a little into the next cache measure faster than smaller tiles. */
const CACHE_SHARE = 1.5;
const UNLIMITED = 2 ** 30;

/** The staged values of one pass that have the same element type and outlive as many planes. */
export interface Ring {
  pass: Pass;
  element: Element;
  steady: boolean;
  values: Kept[];
  /** How many planes and rows its pass has moved on when a row is last read. */
  planesBehind: number;
  rowsBehind: number;
  /** The elements of one value in a row. The values of a row lie one after another. */
  rowLength: number;
  /** Where cell 0 of its first row is: in the scratch memory, or in a row of the store. In elements. */
  start: number;
}

export interface Machine {
  lanes(pass: Pass): number;
  cacheBytes: number;
}

/** What a kernel is built for. */
export interface Room {
  /** The most cells of a launch. */
  size: Triple;
  /** Steady values that need more memory than this are computed in each launch. */
  storeBytes: number;
}

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;
const spanOf = ({ reach }: Pass, axis: Axis): number => reach.high[axis] - reach.low[axis];
const rowBytesOf = ({ values, rowLength, element }: Ring): number => values.length * rowLength * bytesOf(element);

export class Rings {
  /** The most cells of a tile along the inner axis, and along the next. */
  readonly tileLength: number;
  readonly tileRows: number;
  readonly scratchBytes: number;
  /** A row of the store holds a row of every steady ring. A tile has this many more rows and planes there than cells. */
  readonly store = { rowBytes: 0, moreRows: 0, morePlanes: 0 };
  readonly steady: Ring[];
  private readonly rings: Ring[] = [];
  /** The memory of the store, which serves any launch. */
  readonly storeBytes: number;

  static within(room: Room, plan: Plan, machine: Machine): Rings {
    const keeping = new Rings(plan, machine, room.size, true);
    return keeping.storeBytes <= room.storeBytes ? keeping : new Rings(plan, machine, room.size, false);
  }

  private constructor(
    private readonly plan: Plan,
    private readonly machine: Machine,
    size: Triple,
    private readonly keepsSteady: boolean,
  ) {
    const [length, allRows, planes] = plan.inLoopOrder(size);
    const staged = plan.passes.length > 1;
    this.tileLength = staged ? roundUp(length / Math.ceil(length / LONGEST_ROW), MOST_LANES) : UNLIMITED;
    for (const pass of plan.passes) for (const kept of pass.kept) this.add(kept);

    const passing = this.rings.filter(({ steady }) => !steady);
    const bytesWith = (rows: number): number =>
      passing.reduce((bytes, ring) => bytes + this.capacityOf(ring, rows) * rowBytesOf(ring), 0);
    let rows = TILE_ROWS.most;
    while (rows > TILE_ROWS.least && bytesWith(rows) > CACHE_SHARE * machine.cacheBytes) rows--;
    this.tileRows = passing.some(({ planesBehind }) => planesBehind > 0) ? rows : UNLIMITED;

    this.scratchBytes = this.layOut(passing, (ring) => this.capacityOf(ring)) + MOST_LANES * bytesOf("f64");
    this.steady = this.rings.filter(({ steady }) => steady);
    const widest = (axis: Axis): number => Math.max(0, ...this.steady.map(({ pass }) => spanOf(pass, axis)));
    this.store = { rowBytes: this.layOut(this.steady, () => 1), moreRows: widest(1), morePlanes: widest(2) };
    const storedRows = (allRows + Math.ceil(allRows / this.tileRows) * widest(1)) * (planes + widest(2));
    this.storeBytes = Math.ceil(length / this.tileLength) * storedRows * this.store.rowBytes;
  }

  of(kept: Kept): Ring {
    return this.rings.find(({ values }) => values.includes(kept)) as Ring;
  }

  /** A ring numbers its rows through the planes of a tile, this many to a plane. */
  rowsPerPlane({ pass, planesBehind }: Ring, tileRows: number = this.tileRows): number {
    return planesBehind > 0 ? tileRows + spanOf(pass, 1) : 0;
  }

  capacityOf(ring: Ring, tileRows: number = this.tileRows): number {
    return ring.planesBehind * this.rowsPerPlane(ring, tileRows) + ring.rowsBehind + 1;
  }

  private add(kept: Kept): void {
    const { pass, readers, value } = kept;
    const behind = (reader: Kept["readers"][number], axis: Axis): number =>
      pass.reach.high[axis] - reader.pass.reach.high[axis] - reader.offset[axis];
    const steady = pass.steady && this.keepsSteady;
    const planesBehind = steady ? 0 : Math.max(...readers.map((reader) => behind(reader, 2)));
    const element = elementOf(value.type, this.plan.precision);
    let ring = this.rings.find(
      (each) => each.pass === pass && each.element === element && each.planesBehind === planesBehind,
    );
    if (!ring) {
      const rowLength = roundUp(this.tileLength + spanOf(pass, 0), this.machine.lanes(pass));
      ring = { pass, element, steady, values: [], planesBehind, rowsBehind: 0, rowLength, start: 0 };
      this.rings.push(ring);
    }
    ring.values.push(kept);
    ring.rowsBehind = Math.max(ring.rowsBehind, ...readers.map((reader) => behind(reader, 1)));
  }

  /** Places rings one after another, each with its cell 0 at the start of a cache line. Returns the bytes taken. */
  private layOut(rings: Ring[], rowsOf: (ring: Ring) => number): number {
    let bytes = 0;
    for (const ring of rings) {
      const size = bytesOf(ring.element);
      ring.start = roundUp(bytes + Math.max(0, -ring.pass.reach.low[0]) * size, LINE_BYTES) / size;
      bytes = (ring.start + ring.pass.reach.low[0]) * size + rowsOf(ring) * rowBytesOf(ring);
    }
    return roundUp(bytes, LINE_BYTES);
  }
}
