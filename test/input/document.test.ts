import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { applySetting, decode, parseDocument, readDocument } from "../../src/input/document.js";
import { InputError } from "../../src/input/faults.js";
import { resolvedText } from "../../src/run/prepare.js";
import { inputFile, scratch } from "../support/inputs.js";

const TEXT = '# 3.66 Å – “argon”, 25 °C\nname = "Néon €"\n[time]\ndt = 1e-11 # µs\n';
const CLEAN = { name: "Néon €", time: { dt: 1e-11 } };
const WINDOWS_1252 = { "–": 0x96, "“": 0x93, "”": 0x94, "€": 0x80 };
const utf16 = (text) => Buffer.from(text, "utf16le");

test.for(
  Object.entries({
    "UTF-8": Buffer.from(TEXT),
    "a byte-order mark": Buffer.from(`\uFEFF${TEXT}`),
    CRLF: Buffer.from(TEXT.replaceAll("\n", "\r\n")),
    CR: Buffer.from(TEXT.replaceAll("\n", "\r")),
    "UTF-16LE and CRLF": utf16(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`),
    "UTF-16BE": utf16(`\uFEFF${TEXT}`).swap16(),
    "unmarked UTF-16LE": utf16(TEXT),
    "unmarked UTF-16BE": utf16(TEXT).swap16(),
    "Windows-1252": Buffer.from([...TEXT].map((character) => WINDOWS_1252[character] ?? character.charCodeAt(0))),
  }),
)("a file saved with %s reads as the clean one", ([, bytes]) => {
  expect(readDocument(inputFile(bytes))).toEqual(CLEAN);
});

test("a guessed code page is announced only where it decides a value", () => {
  const warnings = [];
  for (const text of ['a = "Ar" # 3.66 Å', 'a = "Néon"'])
    readDocument(inputFile(Buffer.from(text, "latin1")), (line) => warnings.push(line));
  expect(warnings).toEqual([expect.stringContaining('read as Windows-1252; if "Néon" is wrong')]);
});

test("a file that cannot be read as TOML is named, with the place and cause", () => {
  expect(() => readDocument("no-such.toml")).toThrow("no-such.toml: cannot be read: no such file or directory");
  expect(() => readDocument(scratch())).toThrow(/cannot be read: illegal operation on a directory/);
  expect(() => readDocument(inputFile(Buffer.from("\x89HDF\r\n\x1a\n\0\0", "latin1")))).toThrow(/is not a text file/);
  expect(() => parseDocument("a.toml", "a = 1\nb = 1,5\n")).toThrow(/^a\.toml: line 2, column \d+: .* in `b = 1,5`$/);
  expect(() => parseDocument("a.toml", "units = “cgs”")).toThrow(/U\+201C; type a plain/);
});

test("any bytes give a table or an InputError", () => {
  const sample = Buffer.from(TEXT);
  const damaged = fc
    .tuple(fc.nat(sample.length), fc.uint8Array({ maxLength: 4 }))
    .map(([at, bytes]) => Buffer.concat([sample.subarray(0, at), bytes, sample.subarray(at + 1)]));
  const property = fc.property(fc.oneof(damaged, fc.uint8Array()), (bytes) => {
    try {
      return typeof parseDocument("a.toml", decode(bytes).text) === "object";
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { numRuns: 3000 });
});

test("a resolved input reads back with every bit of its numbers and text", () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const property = fc.property(fc.array(number, { minLength: 1 }), fc.string({ unit: "grapheme" }), (values, name) => {
    const input = { values, species: [{ name }] };
    expect(parseDocument("a.toml", decode(Buffer.from(resolvedText(input))).text)).toEqual(input);
  });
  fc.assert(property, { numRuns: 1000 });
});

describe("--set", () => {
  const applied = (setting) => {
    const document = { boundary: { y: "periodic" }, species: [{ name: "Ar" }], cells: [1, 2, 3] };
    return applySetting(document, setting) ?? document;
  };

  test("takes TOML values, and bare text where the shell took the quotes", () => {
    expect(applied("time.dt=1e-12").time).toEqual({ dt: 1e-12 });
    expect(applied("cells = [4, 5, 6]").cells).toEqual([4, 5, 6]);
    expect(applied('boundary.y={kind="slip"}').boundary.y).toEqual({ kind: "slip" });
    expect(applied("boundary.y.kind=no-slip").boundary.y).toEqual({ kind: "no-slip" });
    expect(applied("a=x <= 1 ? 2 : 3").a).toBe("x <= 1 ? 2 : 3");
    expect(applied("a=1\nb=2").b).toBeUndefined();
  });

  test("reaches into lists", () => {
    expect(applied("species[0].name=Ne").species).toEqual([{ name: "Ne" }]);
    expect(applied("cells.2=9").cells).toEqual([1, 2, 9]);
    expect(applied("species.name=Ne")).toMatch(/species is a list of 1/);
    expect(applied("gravity[2]=1")).toMatch(/has no list gravity; set it whole/);
    expect(applied("cells[7]=1")).toMatch(/cells is a list of 3/);
  });

  test("treats no key specially", () => {
    expect(applied("time.dt")).toBe("expected key.path=VALUE");
    expect(Object.keys(applied("__proto__.polluted=1"))).toContain("__proto__");
    expect({}.polluted).toBeUndefined();
  });
});
