/** The generated part of docs/validation.md. */
import { packageFile } from "../../src/kernel/package-files.js";
import { holds, type Method } from "../../src/validation/case.js";
import { figuresOf } from "../../src/validation/figures.js";
import { type Entry, entriesOf } from "../../src/validation/selection.js";
import type { Outcome } from "../../src/validation/validate.js";
import { deviceOf } from "./records.js";

export const PAGE = packageFile("docs", "validation.md");
const MARK = "<!-- `npm run record` writes all that follows. -->";

/** A row for each check, and a column for each device that measured it. */
function table(records: Outcome[]): string {
  const checks = new Map(records.toReversed().flatMap((each) => each.checks.map((check) => [check.name, check])));
  const rows = [...checks.values()].map((check) => {
    const measured = records.map((record) => {
      const own = record.checks.find(({ name }) => name === check.name);
      return own ? figuresOf(own).measured + (holds(own) ? "" : ", failed") : "";
    });
    const { expected, tolerance } = figuresOf(check);
    return [check.name, ...measured, expected, tolerance, check.source];
  });
  const head = ["Check", ...records.map((each) => `Measured (${deviceOf(each)})`), "Expected", "Tolerance", "Source"];
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [head, head.map(() => "---"), ...rows].map(line).join("\n");
}

function section({ id, tier, about, needsDouble }: Entry, all: Outcome[]): string[] {
  const records = all.filter((each) => each.id === id && each.tier === tier);
  const text = needsDouble ? `${about} It needs f64: ${needsDouble}.` : about;
  return [`### \`${id}\`, ${tier}`, text, records.length > 0 ? table(records) : "Not yet recorded."];
}

/** Keeps the old page up to the mark. */
export function pageOf(old: string, methods: Method[], recordsOf: (method: Method) => Outcome[]): string {
  const parts = methods.flatMap((method) => {
    const records = recordsOf(method);
    const cases = entriesOf([method]).flatMap((entry) => section(entry, records));
    return [`## ${method.title}`, `The method of ${method.paper}.`, ...cases];
  });
  return `${[old.split(MARK)[0].trimEnd(), MARK, ...parts].join("\n\n")}\n`;
}
