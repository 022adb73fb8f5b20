/**
 * The order in which a CPU visits cells, shared by C and JavaScript.
 *
 * The box is cut into tiles across its two inner axes, and each tile is swept row by row. All passes advance together,
 * each as far ahead as its readers reach, so no flux is ever stored for the whole grid.
 */
import { SLOT } from "../language/recording.js";
import { bytesOf, type Element, type Kept, type Pass, type Plan } from "../plan.js";
import { type Axis, perAxis, type Triple } from "../space.js";
import { braces, type Dialect, passName, plus, printBody } from "./body.js";
import { type Machine, type Ring, Rings, type Room } from "./rings.js";
import { type Stream, streamsOf } from "./streams.js";

/** The cell of the inner loop, plus `offset` elements, in the row that lies at `start` in an array. */
export interface Place {
  array: string;
  element: Element;
  start: string;
  offset: number;
}

/** A dialect for one pass, less what the sweep supplies. */
export interface RowDialect extends Omit<Dialect, "load" | "store" | "loadKept" | "storeKept" | "index" | "argument"> {
  read(place: Place): string;
  /** With `exact`, lanes past the end of the row, or switched off by a condition, must not be written. */
  put(place: Place, value: string, exact: boolean): string;
  /** Asks for the memory of a cell of a row, ahead of its use. */
  prefetch?(place: Place, cell: string): string;
  /** An integer as a value; with `rising`, it grows by one from lane to lane. */
  integer(text: string, rising: boolean): string;
  number(slot: number): string;
}

export interface HostLanguage extends Machine {
  /** The words that declare an integer, and that turn a number or a quotient into one. */
  integer: string;
  toInteger(text: string): string;
  /** Stands before an integer that is not negative, where that makes a remainder cheaper. */
  natural: string;
  /** The time in any unit. */
  clock: string;
  /** The head of a pass's function, given its integer parameters; and a call of it. */
  head(name: string, integers: string[]): string;
  call(name: string, integers: string[]): string;
  /** Declares a name for the row of a place. */
  row(name: string, place: Place): string;
  dialect(pass: Pass, rowOf: (place: Place) => string): RowDialect;
}

export interface Printed {
  source: string;
  rings: Rings;
}

/** What the host tells a launch, in the array `control`. The time of each pass is added to the entries that follow. */
export const CONTROL = { renewSteady: 0, timed: 1, firstTime: 2 } as const;
/** Reading the clock for every row would change what it measures. */
const ROWS_PER_TIMED = 7;

const ROW_PARAMETERS = ["x0", "y0", "length", "y", "z", "firstStored", "storedRows"];

export class Sweep {
  readonly rings: Rings;
  private readonly streams: Stream[];

  constructor(
    private readonly plan: Plan,
    private readonly language: HostLanguage,
    room: Room,
  ) {
    this.rings = Rings.within(room, plan, language);
    this.streams = streamsOf(plan, this.rings);
  }

  /** A function for each pass, which computes one row of a tile. */
  functions(): string[] {
    return this.plan.passes.flatMap((pass) => this.passFunction(pass));
  }

  /** The loops over tiles and rows that call them. */
  loops(): string[] {
    const { plan, language } = this;
    const { integer, toInteger, clock } = language;
    const { tileLength, tileRows, store } = this.rings;
    const lead = (axis: Axis): number =>
      Math.max(...plan.passes.map(({ reach }) => reach.high[axis] - reach.low[axis]));
    const calls = plan.passes.flatMap((pass, index) => {
      const { low, high } = pass.reach;
      const given = ROW_PARAMETERS.map((name) => name + plus({ y: high[1], z: high[2] }[name] ?? 0));
      const renewed = pass.steady && this.rings.steady.length > 0 ? ` && control[${CONTROL.renewSteady}] > 0` : "";
      return braces(`if (y >= ${low[1] - high[1]} && z >= ${low[2] - high[2]}${renewed})`, [
        `if (timed) control[${CONTROL.firstTime + index}] -= ${clock};`,
        language.call(passName(plan, pass), given),
        `if (timed) control[${CONTROL.firstTime + index}] += ${clock};`,
      ]);
    });
    const timed = `${integer} timed = control[${CONTROL.timed}] > 0 && swept++ % ${ROWS_PER_TIMED} == 0;`;
    const rows = braces(`for (${integer} y = ${-lead(1)}; y < rows; y++)`, [timed, ...calls]);
    const tile = [
      `${integer} length = count0 - x0 < ${tileLength} ? count0 - x0 : ${tileLength};`,
      `${integer} storedRows = rows + ${store.moreRows};`,
      ...braces(`for (${integer} z = ${-lead(2)}; z < count2; z++)`, rows),
      `firstStored += storedRows * (count2 + ${store.morePlanes});`,
    ];
    return [
      ...perAxis((loop) => this.readInteger(`count${loop}`, SLOT.count0 + plan.order[loop])),
      `${integer} tilesLeft = ${toInteger(`((count1 + ${tileRows - 1}) / ${tileRows})`)};`,
      `${integer} firstStored = 0, swept = ${toInteger(`control[${CONTROL.timed}]`)};`,
      ...braces(`for (${integer} y0 = 0; y0 < count1; tilesLeft--)`, [
        `${integer} rows = ${toInteger("((count1 - y0) / tilesLeft)")};`,
        ...braces(`for (${integer} x0 = 0; x0 < count0; x0 += ${tileLength})`, tile),
        "y0 += rows;",
      ]),
    ];
  }

  private readInteger(name: string, slot: number): string {
    return `${this.language.integer} ${name} = ${this.language.toInteger(`numbers[${slot}]`)};`;
  }

  /** Where a row of a ring starts. `y` and `z` are sums, counted from the corner of the tile. */
  private ringRow(ring: Ring, y: string, z: string): Omit<Place, "offset"> {
    const { rings, language } = this;
    const { element, pass } = ring;
    const [row, plane] = [y + plus(-pass.reach.low[1]), `(${z}${plus(-pass.reach.low[2])})`];
    if (ring.steady) {
      const number = `(firstStored + ${plane} * storedRows + ${row})`;
      return {
        array: "store",
        element,
        start: `${ring.start} + ${number} * ${rings.store.rowBytes / bytesOf(element)}`,
      };
    }
    const number = `(${language.natural}(${plane} * ${rings.rowsPerPlane(ring)} + ${row}) % ${rings.capacityOf(ring)})`;
    return { array: "scratch", element, start: `${ring.start} + ${number} * ${ring.values.length * ring.rowLength}` };
  }

  private fieldRow(buffer: number, component: number, y: string, z: string): Omit<Place, "offset"> {
    const start = `corner + (${y}) * stride1 + (${z}) * stride2${plus(component, "componentStride")}`;
    return { array: `buffer${buffer}`, element: this.plan.precision, start };
  }

  /** The row of a stream that its pass will be at next, as its host sees it. */
  private nextOf(stream: Stream): Place {
    const { plan } = this;
    const [y, z] = ["y", "z"].map((name) => `next${plan.passes.indexOf(stream.pass)}${name}`);
    if ("ring" in stream) return { ...this.ringRow(stream.ring, y, z), offset: stream.slot * stream.ring.rowLength };
    return { ...this.fieldRow(stream.buffer, stream.component, y + plus(stream.y), z + plus(stream.z)), offset: 0 };
  }

  private nextRows(host: Pass, pass: Pass): string[] {
    const { integer } = this.language;
    const name = `next${this.plan.passes.indexOf(pass)}`;
    const { low, high } = pass.reach;
    const [y, z] = [`y${plus(high[1] - host.reach.high[1] + 1)}`, `z${plus(high[2] - host.reach.high[2])}`];
    return [
      `${integer} ${name}y = ${y} < ${low[1]} || lastRow ? ${low[1]} : ${y};`,
      `${integer} ${name}z = ${z} < ${low[2]} ? ${low[2]} : ${z} + lastRow;`,
    ];
  }

  private passFunction(pass: Pass): string[] {
    const { plan, language } = this;
    const { integer } = language;
    const { low, high } = pass.reach;
    const before = new Map<string, string>();
    const rowNames = new Map<string, string>();
    const dialect = language.dialect(pass, (place) => {
      const key = `${place.array} ${place.start}`;
      const row = rowNames.get(key) ?? `row${rowNames.size}`;
      rowNames.set(key, row);
      before.set(row, language.row(row, place));
      return row;
    });

    const inField = (buffer: number, component: number, [x, y, z]: Triple): Place => ({
      ...this.fieldRow(buffer, component, `y${plus(y)}`, `z${plus(z)}`),
      offset: x,
    });
    const inRing = (kept: Kept, [x, y, z]: Triple): Place => {
      const ring = this.rings.of(kept);
      const offset = ring.values.indexOf(kept) * ring.rowLength + x;
      return { ...this.ringRow(ring, `y${plus(y)}`, `z${plus(z)}`), offset };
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

    const { prefetch } = dialect;
    const hosted = prefetch ? this.streams.filter(({ host }) => host === pass) : [];
    const asking = hosted.map((stream) => prefetch?.(this.nextOf(stream), "x") as string);
    const ends = hosted
      .filter((stream) => !("ring" in stream))
      .map((stream) => prefetch?.(this.nextOf(stream), `length${plus(stream.pass.reach.high[0] - 1)}`) as string);
    return braces(language.head(passName(plan, pass), ROW_PARAMETERS), [
      this.readInteger("stride1", SLOT.stride0 + plan.order[1]),
      this.readInteger("stride2", SLOT.stride0 + plan.order[2]),
      this.readInteger("componentStride", SLOT.componentStride),
      this.readInteger("start", SLOT.start),
      `${integer} corner = start + x0 + y0 * stride1;`,
      `${integer} end = length${plus(high[0])};`,
      `${integer} lastRow = y == storedRows${plus(high[1] - 1 - this.rings.store.moreRows)};`,
      ...[...new Set(hosted.map((stream) => stream.pass))].flatMap((other) => this.nextRows(pass, other)),
      ...before.values(),
      ...braces(`for (${integer} x = ${low[0]}; x < end; x += ${language.lanes(pass)})`, spread(asking, body)),
      ...ends,
    ]);
  }
}

/** Puts some lines at even distances among those of a body that are in no block. */
function spread(some: string[], body: string[]): string[] {
  const places = body.flatMap((line, index) => (/^[ }]/.test(line) ? [] : [index]));
  const placeOf = (index: number): number => places[Math.floor((index * places.length) / some.length)];
  return body.flatMap((line, at) => [...some.filter((_, index) => placeOf(index) === at), line]);
}
