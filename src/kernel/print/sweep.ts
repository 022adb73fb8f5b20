/**
 * The order in which a CPU visits cells, shared by C and JavaScript.
 *
 * The box is cut into tiles across its two inner axes, and each tile is swept row by row. All passes advance together,
 * each as far ahead as its readers reach. A staged value therefore lives only from the row that makes it to the last
 * row that reads it, in a ring of a few rows or planes that stays in cache; no flux is ever stored for the whole grid.
 */
import { SLOT } from "../language/recording.js";
import { bytesOf, type Element, elementOf, type Kept, type Pass, type Plan } from "../plan.js";
import { type Axis, perAxis, type Triple } from "../space.js";
import { braces, type Dialect, passName, plus, printBody } from "./body.js";

/** The most lanes of any vector. Rows and buffers have this much to spare, for the last vector to run over into. */
export const MOST_LANES = 16;
const LINE_BYTES = 64;
const LONGEST_ROW = 128;
const TILE_ROWS = 32;

/** The staged values of one pass that have the same element type and lifetime. */
interface Ring {
  pass: Pass;
  element: Element;
  planes: number;
  rows: number;
  values: Kept[];
  rowLength: number;
  /** Where cell 0 of its first row is in the scratch memory, in elements. */
  start: number;
}

/** A place in memory: the cell of the inner loop, plus `offset` elements, in a row of an array. */
export interface Place {
  array: string;
  element: Element;
  row: string;
  offset: number;
}

/** A dialect for one pass, less what the sweep supplies. */
export interface RowDialect extends Omit<Dialect, "load" | "store" | "loadKept" | "storeKept" | "index" | "argument"> {
  lanes: number;
  /** Declares `row` as the position `start` in an array. */
  row(place: Place, start: string): string;
  read(place: Place): string;
  /** With `exact`, lanes past the end of the row, or switched off by a condition, must not be written. */
  put(place: Place, value: string, exact: boolean): string;
  /** An integer as a value; with `rising`, it grows by one from lane to lane. */
  integer(text: string, rising: boolean): string;
  number(slot: number): string;
}

export interface HostLanguage {
  /** The words that declare an integer, and that turn one of the kernel's numbers into one. */
  integer: string;
  toInteger(text: string): string;
  /** The head of a pass's function, given its integer parameters; and a call of it. */
  head(name: string, integers: string[]): string;
  call(name: string, integers: string[]): string;
  dialect(pass: Pass): RowDialect;
}

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

export class Sweep {
  readonly scratchBytes: number;
  private readonly rings: Ring[] = [];
  private readonly tileLength: number;

  constructor(
    private readonly plan: Plan,
    private readonly language: HostLanguage,
  ) {
    const [length] = plan.inLoopOrder(plan.recording.frame.cells);
    const staged = plan.passes.length > 1;
    this.tileLength = staged ? roundUp(length / Math.ceil(length / LONGEST_ROW), MOST_LANES) : 2 ** 30;
    for (const pass of plan.passes) for (const kept of pass.kept) this.ringFor(kept).values.push(kept);
    let bytes = 0;
    for (const ring of this.rings) {
      const [size, { low, high }] = [bytesOf(ring.element), ring.pass.reach];
      const before = roundUp(Math.max(0, -low[0]), LINE_BYTES / size);
      const lines = Math.ceil(((before + this.tileLength + Math.max(0, high[0]) + MOST_LANES) * size) / LINE_BYTES);
      // An odd number of cache lines spreads the rows over all the sets of a cache.
      ring.rowLength = ((lines | 1) * LINE_BYTES) / size;
      ring.start = bytes / size + before;
      bytes += ring.planes * ring.rows * ring.values.length * ring.rowLength * size;
    }
    this.scratchBytes = bytes;
  }

  /** A function for each pass, which computes one row of a tile. */
  functions(): string[] {
    return this.plan.passes.flatMap((pass) => this.passFunction(pass));
  }

  /** The loops over tiles and rows that call them. */
  loops(): string[] {
    const { plan, language, tileLength } = this;
    const { integer } = language;
    const lead = (axis: Axis): number =>
      Math.max(...plan.passes.map(({ reach }) => reach.high[axis] - reach.low[axis]));
    const calls = plan.passes.map((pass) => {
      const { low, high } = pass.reach;
      const call = language.call(passName(plan, pass), [
        "x0",
        "y0",
        "length",
        `y${plus(high[1])}`,
        `z${plus(high[2])}`,
      ]);
      return `if (y >= ${low[1] - high[1]} && z >= ${low[2] - high[2]}) ${call}`;
    });
    const tileRows = this.rings.some(({ planes }) => planes > 1) ? TILE_ROWS : 2 ** 30;
    const rows = braces(`for (${integer} y = ${-lead(1)}; y < rows; y++)`, calls);
    const tile = [
      `${integer} length = count0 - x0 < ${tileLength} ? count0 - x0 : ${tileLength};`,
      `${integer} rows = count1 - y0 < ${tileRows} ? count1 - y0 : ${tileRows};`,
      ...braces(`for (${integer} z = ${-lead(2)}; z < count2; z++)`, rows),
    ];
    return [
      ...perAxis((loop) => this.readInteger(`count${loop}`, SLOT.count0 + plan.order[loop])),
      ...braces(
        `for (${integer} y0 = 0; y0 < count1; y0 += ${tileRows})`,
        braces(`for (${integer} x0 = 0; x0 < count0; x0 += ${tileLength})`, tile),
      ),
    ];
  }

  private readInteger(name: string, slot: number): string {
    return `${this.language.integer} ${name} = ${this.language.toInteger(`numbers[${slot}]`)};`;
  }

  private ringFor({ pass, readers, value }: Kept): Ring {
    const { low, high } = pass.reach;
    const life = (axis: Axis): number =>
      1 + Math.max(...readers.map((reader) => high[axis] - reader.pass.reach.high[axis] - reader.offset[axis]));
    const planes = life(2);
    const rows = planes > 1 ? TILE_ROWS + high[1] - low[1] : life(1);
    const element = elementOf(value.type, this.plan.precision);
    const same = (ring: Ring): boolean =>
      ring.pass === pass && ring.element === element && ring.planes === planes && ring.rows === rows;
    if (!this.rings.some(same)) this.rings.push({ pass, element, planes, rows, values: [], rowLength: 0, start: 0 });
    return this.rings.find(same) as Ring;
  }

  private passFunction(pass: Pass): string[] {
    const { plan, language } = this;
    const dialect = language.dialect(pass);
    const before = new Map<string, string>();
    const rowNames = new Map<string, string>();

    const place = (array: string, element: Element, start: string, offset: number): Place => {
      const row = rowNames.get(`${array} ${start}`) ?? `row${rowNames.size}`;
      rowNames.set(`${array} ${start}`, row);
      before.set(row, dialect.row({ array, element, row, offset }, start));
      return { array, element, row, offset };
    };
    const inField = (buffer: number, component: number, [x, y, z]: Triple): Place => {
      const start = `origin${plus(component, "componentStride")}${plus(y, "stride1")}${plus(z, "stride2")}`;
      return place(`buffer${buffer}`, plan.precision, start, x);
    };
    const inRing = (kept: Kept, [x, y, z]: Triple): Place => {
      const ring = this.rings.find(({ values }) => values.includes(kept)) as Ring;
      const { low } = ring.pass.reach;
      const row = `(z${plus(z - low[2])}) % ${ring.planes} * ${ring.rows} + (y${plus(y - low[1])}) % ${ring.rows}`;
      const start = `${ring.start} + (${row}) * ${ring.values.length * ring.rowLength}`;
      return place(`scratch_${ring.element}`, ring.element, start, ring.values.indexOf(kept) * ring.rowLength + x);
    };

    const body = printBody(plan, pass, {
      ...dialect,
      argument: (slot) => {
        const { type } = plan.recording.arguments[slot];
        before.set(`argument${slot}`, dialect.define(`argument${slot}`, type, dialect.number(slot), false));
        return `argument${slot}`;
      },
      index: (loop) => dialect.integer(["x0 + x", "y0 + y", "z"][loop], loop === 0),
      load: (buffer, component, offset) => dialect.read(inField(buffer, component, offset)),
      store: (buffer, component, value) => dialect.put(inField(buffer, component, [0, 0, 0]), value, true),
      loadKept: (kept, offset) => dialect.read(inRing(kept, offset)),
      storeKept: (kept, value) => dialect.put(inRing(kept, [0, 0, 0]), value, false),
    });

    const { low, high } = pass.reach;
    return braces(language.head(passName(plan, pass), ["x0", "y0", "length", "y", "z"]), [
      this.readInteger("stride1", SLOT.stride0 + plan.order[1]),
      this.readInteger("stride2", SLOT.stride0 + plan.order[2]),
      this.readInteger("componentStride", SLOT.componentStride),
      this.readInteger("start", SLOT.start),
      `${language.integer} origin = start + x0 + (y0 + y) * stride1 + z * stride2;`,
      `${language.integer} end = length${plus(high[0])};`,
      ...before.values(),
      ...braces(`for (${language.integer} x = ${low[0]}; x < end; x += ${dialect.lanes})`, body),
    ]);
  }
}
