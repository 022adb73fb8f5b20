/**
 * Prints a kernel as C with explicit vector types, a cell to each lane:
 * `void kernel(char *scratch, char *store, const double *numbers, double *control, T *buffer0, T *buffer1, ...)`.
 * Conditions and loops switch lanes off with a mask. The length of each buffer follows the kernel's arguments.
 */
import type { Operation, Type } from "../language/graph.js";
import { type Element, elementOf, type Plan } from "../plan.js";
import { affineOf, lessConstant } from "./affine.js";
import { braces, INFIX, plus } from "./body.js";
import { Lanes, SCALARS } from "./c-prelude.js";
import type { Processor } from "./processor.js";
import type { Room } from "./rings.js";
import { type Place, type Printed, type RowDialect, Sweep } from "./sweep.js";

const CLOCK = `#include <time.h>
CALLED f64 now(void) { struct timespec t; clock_gettime(CLOCK_MONOTONIC, &t); return t.tv_sec + 1e-9 * t.tv_nsec; }`;

function scalar(value: number, element: Element): string {
  if (element === "i32") return `(i32)${value >>> 0}u`;
  if (element === "u32") return `${value >>> 0}u`;
  const rounded = element === "f32" ? Math.fround(value) : value;
  if (Number.isNaN(rounded)) return '__builtin_nan("")';
  return Number.isFinite(rounded) ? (rounded + 0).toExponential() : `${Math.sign(rounded)} * __builtin_inf()`;
}

function dialectOf(plan: Plan, lanes: Lanes, hoisted: (place: Place) => string): RowDialect {
  const { precision, recording } = plan;
  const { mask } = lanes;
  // A row that moves with a loop's counter cannot be worked out before the loop.
  const rowOf = (place: Place): string =>
    place.start.includes("variable") ? `(${place.array} + ${place.start})` : hoisted(place);
  const vector = (type: Type): string => (type === "bool" ? mask : lanes.vector(elementOf(type, precision)));
  const toMask = (test: string): string => `__builtin_convertvector(${test}, ${mask})`;
  const integer = (text: string, rising: boolean): string =>
    `splat_${vector("int")}(${text})${rising ? ` + RISING_${lanes.count}` : ""}`;
  const address = (place: Place, cell = "x"): string => `${rowOf(place)} + ${cell}${plus(place.offset)}`;
  const at = (place: Place): string => `*(${lanes.vector(place.element)} *)(${address(place)})`;
  const list = (buffer: number): string => `buffer${buffer}, (u64)(i64)numbers[${recording.arguments.length + buffer}]`;

  const inRow = toMask(`RISING_${lanes.count} < ${integer("end - x", false)}`);
  const masks = [inRow];
  const active = (): string => masks.at(-1) as string;
  const masked = (print: (name: string) => string[]): string[] => {
    const [outer, name] = [active(), `active${masks.length}`];
    masks.push(name);
    const lines = braces("", [`${mask} ${name} = ${outer};`, ...print(name)]);
    masks.pop();
    return lines;
  };

  /** Lanes that must not be written get back what they held: a buffer belongs to one thread, and has room to spare. */
  function put(place: Place, value: string, exact: boolean): string {
    const whole = `${at(place)} = ${value};`;
    if (!exact) return whole;
    const partial = `${at(place)} = select_${lanes.vector(place.element)}(${active()}, ${value}, ${at(place)});`;
    return masks.length > 1 ? partial : `if (__builtin_expect(end - x >= ${lanes.count}, 1)) ${whole} else ${partial}`;
  }

  /** Each lane fetches a vector from its own place, and the square is turned. It serves the entries that follow too. */
  const squares: { name: string; row: string; step: string; first: number }[] = [];
  let pending = "";
  function column(place: Place, step: string): string {
    const [row, { offset }, v] = [rowOf(place), place, lanes.vector(place.element)];
    let square = squares.find(
      (each) => each.row === row && each.step === step && offset >= each.first && offset < each.first + lanes.count,
    );
    if (!square) {
      square = { name: `square${squares.length}`, row, step, first: offset };
      squares.push(square);
      pending = `${v} ${square.name}[${lanes.count}]; turned_${v}(${square.name}, ${row} + x * ${step}${plus(offset)}, ${step}, end - x); `;
    }
    return `${square.name}[${offset - square.first}]`;
  }

  function operation(op: Operation, operands: string[], from: Type, to: Type): string {
    const [a, b] = operands;
    switch (op) {
      case "neg":
        return `-${a}`;
      case "not":
        return `~${a}`;
      case "reciprocal":
        return `splat_${vector(to)}(1) / ${a}`;
      case "less":
      case "atMost":
      case "equal":
        return toMask(`${a} ${INFIX[op]} ${b}`);
      case "finite":
        return toMask(`abs_${vector(from)}(${a}) < splat_${vector(from)}(__builtin_inf())`);
      case "convert":
        if (from === "single" && to === "real" && precision === "f64") return `widen_${vector(from)}(${a})`;
        return `__builtin_convertvector(${a}, ${vector(to)})`;
      default:
        return op in INFIX ? `${a} ${INFIX[op]} ${b}` : `${op}_${vector(to)}(${operands.join(", ")})`;
    }
  }

  return {
    interleaves: true,
    operation,
    integer,
    literal: (value, type) => {
      if (type === "bool" || typeof value === "boolean") return `(${value ? "~" : ""}(${mask}){0})`;
      return `splat_${vector(type)}(${scalar(value, elementOf(type, precision))})`;
    },
    define(name, type, value) {
      const line = `${pending}${vector(type)} ${name} = ${value};`;
      pending = "";
      return line;
    },
    assign: (name, type, value) => `${name} = select_${vector(type)}(${active()}, ${value}, ${name});`,
    number: (slot) => {
      const { type } = recording.arguments[slot];
      return `splat_${vector(type)}(${type === "int" || type === "uint" ? "(i64)" : ""}numbers[${slot}])`;
    },
    read: at,
    prefetch: (place, cell) => `__builtin_prefetch(${address(place, cell)});`,
    put,
    direct(buffer, index) {
      const [varying, offset] = lessConstant(index);
      const affine = affineOf(plan, varying);
      if (!affine) return undefined;
      const { start, step } = affine;
      const element = elementOf(recording.buffers[buffer].type, precision);
      const place = { array: `buffer${buffer}`, element, start, offset };
      if (step === "1") return { load: () => at(place), store: (value) => put(place, value, true) };
      if (step === "0") return { load: () => `splat_${lanes.vector(element)}(${rowOf(place)}[${offset}])` };
      return recording.buffers[buffer].written || masks.length > 1 ? undefined : { load: () => column(place, step) };
    },
    gather: (buffer, index) => `gather_${vector(recording.buffers[buffer].type)}(${list(buffer)}, ${index})`,
    write: (kind, buffer, index, value) =>
      `${kind}_${vector(recording.buffers[buffer].type)}(${list(buffer)}, ${index}, ${value}, ${active()})`,
    when: (condition, body) =>
      masked((name) => [`${name} &= ${condition};`, ...braces(`if (any_${mask}(${name}))`, body())]),
    while: (head, body) =>
      masked((name) => {
        const [test, condition] = head();
        return braces("for (;;)", [
          ...test,
          `${name} &= ${condition};`,
          `if (!any_${mask}(${name})) break;`,
          ...body(),
        ]);
      }),
  };
}

export function printC(plan: Plan, processor: Processor, room: Room): Printed {
  const buffers = plan.recording.buffers.map(({ type }, buffer) => [
    elementOf(type, plan.precision),
    `buffer${buffer}`,
  ]);
  const shared = [
    ["char", "scratch"],
    ["char", "store"],
    ["const f64", "restrict numbers"],
    ["f64", "control"],
    ...buffers,
  ].map(([type, name]) => `${type} *${name}`);
  const passed = ["scratch", "store", "numbers", "control", ...buffers.map(([, name]) => name)];
  const sweep = new Sweep(
    plan,
    {
      cacheBytes: processor.cacheBytes,
      lanes: (pass) => new Lanes(processor, pass.wide).count,
      integer: "i64",
      natural: "(u32)",
      clock: "now()",
      toInteger: (text) => `(i64)${text}`,
      head: (name, integers) =>
        `CALLED void ${name}(${[...shared, ...integers.map((text) => `i64 ${text}`)].join(", ")})`,
      call: (name, integers) => `${name}(${[...passed, ...integers].join(", ")});`,
      row: (name, { array, element, start }) => `${element} *${name} = (${element} *)${array} + (${start});`,
      dialect: (pass, rowOf) => dialectOf(plan, new Lanes(processor, pass.wide), rowOf),
    },
    room,
  );
  const preludes = [...new Set(plan.passes.map(({ wide }) => wide))].map((wide) =>
    new Lanes(processor, wide).prelude(),
  );
  const kernel = braces(`void kernel(${shared.join(", ")})`, sweep.loops());
  const source = [SCALARS, CLOCK, ...preludes, ...sweep.functions(), ...kernel, ""].join("\n");
  return { source, rings: sweep.rings };
}
