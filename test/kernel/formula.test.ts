import fc from "fast-check";
import { expect, test } from "vitest";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import { FormulaError, parseFormula } from "../../src/kernel/language/formula.js";
import { mapOn } from "../support/kernels.js";

const at = (text, x = 3) => parseFormula(text)(new Map([["x", x]]));

test.for([
  ["1 + 2 * x", 7],
  ["-x^2", -9],
  ["2^x^2", 512],
  ["2^-x", 0.125],
  ["2 * -x^2 + 1", -17],
  ["x ** 2 / 2 / 3", 1.5],
  ["10 - x - 2", 5],
  ["1.5e-1 * .2E2", 3],
  ["x < 2 ? 1 : x < 4 ? 2 : 3", 2],
  ["x > 1 && !(x >= 4) || x == 0 ? cos(pi) : 0", -1],
  ["max(1, x, 2) + min(x, 0.5) + mod(-x, 2)", 4.5],
])("%s is %d at x = 3, on the host and in a kernel", async ([text, expected]) => {
  expect(at(text)).toBeCloseTo(expected, 14);
  const [[value]] = await mapOn(javaScriptDevice(), [3], (x) => at(text, x));
  expect(value).toBeCloseTo(expected, 10);
});

test.for([
  ["process.exit(1)", /only a function's name/],
  ["constructor('return 1')()", /only a function's name/],
  ["constructor(1)", /unknown function/],
  ["__proto__", /unknown name/],
  ["x.length", /only numbers/],
  ["[x]", /only numbers/],
  ["'text'", /not a number/],
  ["x = 2", /./],
  ["2 x", /operator missing/],
  ["0,5", /decimal point/],
  ["sin(x", /expected \)/],
  ["sin(x, x)", /takes 1/],
  ["x < 1", /where a number belongs/],
  ["1 < x < 2 ? 1 : 0", /where a number belongs/],
  ["x ? 1 : 0", /where a comparison belongs/],
  [`${"(".repeat(50000)}x${")".repeat(50000)}`, /more than 300/],
  [`x${" + x".repeat(5000)}`, /more than 300/],
])("expression %# is refused", ([text, cause]) => {
  expect(() => at(text)).toThrow(cause);
  expect(() => at(text)).toThrow(FormulaError);
});

test("any text gives a number or a FormulaError", () => {
  const words = fc.constantFrom(
    ..."x 1 2.5 e pi sin max ( ) ( ) , + - * / ^ < ? : ! && . ' [ ] ; % this true".split(" "),
    " ",
  );
  fc.assert(
    fc.property(
      fc.oneof(
        fc.array(words).map((list) => list.join("")),
        fc.string(),
      ),
      (text) => {
        try {
          return typeof at(text) === "number";
        } catch (error) {
          return error instanceof FormulaError;
        }
      },
    ),
    { numRuns: 5000 },
  );
});

test("a printed expression parses to the value of its tree", () => {
  const operations = { "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b };
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.integer({ min: -5, max: 5 }),
      fc.tuple(tie("tree"), fc.constantFrom("+", "-", "*"), tie("tree")),
    ),
  }));
  const value = (part) => (Array.isArray(part) ? operations[part[1]](value(part[0]), value(part[2])) : part);
  const text = (part, bare) => {
    if (!Array.isArray(part)) return String(part);
    const inner = `${text(part[0], part[1] !== "*")} ${part[1]} ${text(part[2], false)}`;
    return bare || part[1] === "*" ? inner : `(${inner})`;
  };
  fc.assert(fc.property(tree, (part) => at(text(part, true)) === value(part)));
});
