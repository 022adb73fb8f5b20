/** The tracked results of `fluctua validate`: a file for each method, with an entry for each case, tier and device. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { packageFile } from "../../src/kernel/package-files.js";
import type { Method } from "../../src/validation/case.js";
import { entriesOf } from "../../src/validation/selection.js";
import type { Outcome } from "../../src/validation/validate.js";

export const RECORDS = packageFile("test", "validation", "records");

const fileOf = ({ name }: Method): string => `${RECORDS}/${name}.json`;

export const deviceOf = ({ backend, precision }: Outcome): string => `${backend}, ${precision}`;

export function recordsOf(method: Method): Outcome[] {
  return existsSync(fileOf(method)) ? JSON.parse(readFileSync(fileOf(method), "utf8")) : [];
}

/** In the order of the cases, f64 first. A new result replaces that of its device, and those of retired cases go. */
export function renewed(method: Method, old: Outcome[], fresh: Outcome[]): Outcome[] {
  return entriesOf([method]).flatMap(({ id, tier }) => {
    const own = [...old, ...fresh].filter((each) => each.id === id && each.tier === tier);
    return [...new Map(own.map((each) => [deviceOf(each), each])).values()].sort(
      (a, b) => b.precision.localeCompare(a.precision) || a.backend.localeCompare(b.backend),
    );
  });
}

export function writeRecords(method: Method, records: Outcome[]): void {
  const shortened = (_: string, value: unknown): unknown =>
    typeof value === "number" ? Number(value.toPrecision(12)) : value;
  writeFileSync(fileOf(method), `${JSON.stringify(records, shortened, 2)}\n`);
}
