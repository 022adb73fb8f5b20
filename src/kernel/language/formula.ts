/**
 * Formulas as text: math`-${viscosity} * ${strain} + sqrt(2 * ${temperature}) * ${noise}` in a kernel, and users'
 * expressions in an input. The text is parsed into kernel operations; none of it reaches generated code.
 */
import { createRequire } from "node:module";
import type jsep from "jsep";
import { abs, add, div, floor, mul, neg, sqrt, sub } from "./arithmetic.js";
import * as elementary from "./functions.js";
import { type Bool, Node, type Real } from "./graph.js";
import { and, atLeast, atMost, equal, greater, less, max, min, not, or, select } from "./logic.js";

// The parser's grammar is global to its module. Its CommonJS copy is apart from any that a user's program imports.
const parse: typeof jsep = createRequire(import.meta.url)("jsep");
type Syntax = jsep.Expression;

const POWER_PRECEDENCE = 11;
parse.addBinaryOp("^", POWER_PRECEDENCE, true);
parse.addBinaryOp("**", POWER_PRECEDENCE, true);

/** A token with the powers that follow it. */
function gobblePower(scope: jsep.HookScope): Syntax {
  const left = scope.gobbleToken() || scope.throwError("Expected a value");
  scope.gobbleSpaces();
  const operator = ["^", "**"].find((text) => scope.expr.startsWith(text, scope.index));
  if (!operator) return left;
  scope.index += operator.length;
  return { type: "BinaryExpression", operator, left, right: gobblePower(scope) };
}

// In mathematics -x^2 is -(x^2); the parser alone would bind the sign first.
parse.hooks.add("gobble-token", function (found) {
  if (this.char !== "-") return;
  this.index++;
  found.node = { type: "UnaryExpression", operator: "-", argument: gobblePower(this), prefix: true };
});

export class FormulaError extends Error {
  constructor(
    message: string,
    /** Set when the fault is a name that is not defined. */
    readonly unknown?: { name: string; known: string[] },
  ) {
    super(message);
  }
}

const { acos, asin, atan, atan2, cos, cosh, erf, exp, log, pow, round, sign, sin, sinh, tan, tanh } = elementary;

const FUNCTIONS = new Map<string, (...values: Real[]) => Real>(
  Object.entries({
    ...{ abs, sqrt, exp, log, pow, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, erf },
    ...{ floor, round, sign, min, max, ln: log },
    ceil: (x: Real) => neg(floor(neg(x))),
    log10: (x: Real) => div(log(x), Math.LN10),
    hypot: (a: Real, b: Real) => sqrt(add(mul(a, a), mul(b, b))),
    mod: (a: Real, b: Real) => sub(a, mul(b, floor(div(a, b)))),
  }),
);
const ANY_COUNT = new Set(["min", "max", "hypot"]);

const unequal = (a: Real, b: Real): Bool => not(equal(a, b));
const ARITHMETIC: Record<string, (a: Real, b: Real) => Real> = {
  "+": add,
  "-": sub,
  "*": mul,
  "/": div,
  "^": pow,
  "**": pow,
};
const COMPARISONS: Record<string, (a: Real, b: Real) => Bool> = {
  "<": less,
  "<=": atMost,
  ">": greater,
  ">=": atLeast,
  "==": equal,
  "!=": unequal,
};
const CONNECTIVES: Record<string, (a: Bool, b: Bool) => Bool> = { "&&": and, "||": or };

export type Names = ReadonlyMap<string, Real | Bool>;

function isBool(value: Real | Bool): value is Bool {
  return typeof value === "boolean" || (value instanceof Node && value.type === "bool");
}

function real(syntax: Syntax, names: Names): Real {
  const value = evaluate(syntax, names);
  if (isBool(value)) throw new FormulaError("a comparison stands where a number belongs; write a < b ? c : d");
  return value;
}

function bool(syntax: Syntax, names: Names): Bool {
  const value = evaluate(syntax, names);
  if (!isBool(value)) throw new FormulaError("a number stands where a comparison belongs");
  return value;
}

function call({ callee, arguments: list }: jsep.CallExpression, names: Names): Real {
  if (callee.type !== "Identifier") throw new FormulaError("only a function's name may stand before '('; use *");
  const name = callee.name as string;
  const apply = FUNCTIONS.get(name);
  if (!apply) throw new FormulaError(`unknown function "${name}"`, { name, known: [...FUNCTIONS.keys()] });
  const values = list.map((argument) => real(argument, names));
  if (ANY_COUNT.has(name) && values.length > 2) return values.reduce((a, b) => apply(a, b));
  if (values.length !== apply.length) {
    throw new FormulaError(`${name} takes ${apply.length} argument(s), not ${values.length}`);
  }
  return apply(...values);
}

function evaluate(syntax: Syntax, names: Names): Real | Bool {
  const part = syntax as jsep.CoreExpression;
  switch (part.type) {
    case "Literal":
      if (typeof part.value === "number") return part.value;
      throw new FormulaError(`${part.raw} is not a number`);
    case "Identifier": {
      const value = part.name === "pi" ? Math.PI : names.get(part.name);
      if (value !== undefined) return value;
      throw new FormulaError(`unknown name "${part.name}"`, { name: part.name, known: [...names.keys(), "pi"] });
    }
    case "UnaryExpression":
      if (part.operator === "-") return neg(real(part.argument, names));
      if (part.operator === "+") return real(part.argument, names);
      if (part.operator === "!") return not(bool(part.argument, names));
      throw new FormulaError(`unknown operator ${part.operator}`);
    case "BinaryExpression": {
      const { operator, left, right } = part;
      if (operator in CONNECTIVES) return CONNECTIVES[operator](bool(left, names), bool(right, names));
      const apply = ARITHMETIC[operator] ?? COMPARISONS[operator];
      if (!apply) throw new FormulaError(`unknown operator ${operator}`);
      return apply(real(left, names), real(right, names));
    }
    case "ConditionalExpression":
      return select(bool(part.test, names), real(part.consequent, names), real(part.alternate, names));
    case "CallExpression":
      return call(part, names);
    case "Compound":
    case "SequenceExpression":
      throw new FormulaError("expected one expression; is an operator missing, or a comma used as a decimal point?");
    default:
      throw new FormulaError("only numbers, names, operators and functions may appear");
  }
}

/** Graphs are walked by recursion, so a formula must not be deeper than the stack allows. */
const DEEPEST = 300;

function isTooDeep(syntax: unknown, depth: number): boolean {
  if (typeof syntax !== "object" || syntax === null) return false;
  return depth > DEEPEST || Object.values(syntax).some((part) => isTooDeep(part, depth + 1));
}

/** Parses a formula once; the result gives its value for any values of its names. */
export function parseFormula(text: string): (names: Names) => Real {
  const tooDeep = `more than ${DEEPEST} operations follow one from another`;
  let syntax: Syntax;
  try {
    syntax = parse(text);
  } catch (error) {
    const { message } = error as Error;
    throw new FormulaError(error instanceof RangeError ? tooDeep : message[0].toLowerCase() + message.slice(1));
  }
  if (isTooDeep(syntax, 0)) throw new FormulaError(tooDeep);
  return (names) => real(syntax, names);
}

const templates = new WeakMap<TemplateStringsArray, (names: Names) => Real>();

export function math(text: TemplateStringsArray, ...values: (Real | Bool)[]): Real {
  const formula = templates.get(text) ?? parseFormula(text.reduce((all, part, index) => `${all} $${index} ${part}`));
  templates.set(text, formula);
  return formula(new Map(values.map((value, index) => [`$${index + 1}`, value])));
}
