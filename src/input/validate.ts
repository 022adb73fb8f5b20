/**
 * Checks a document against a zod schema, table by table, so that one fault hides no other and the sound values
 * remain for checks across keys. A value with a fault comes back undefined: ask `Faults` before using one.
 */
import { z } from "zod";
import { isTable, type Table } from "./document.js";
import { type Faults, likelyMeant, suggestion, UNKNOWN_KEY } from "./faults.js";

type Schema = z.ZodType;

function unwrapped(schema: Schema): Schema {
  const wraps = schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault;
  return wraps ? unwrapped(schema.unwrap() as Schema) : schema;
}

function optionsOf(schema: Schema): Schema[] {
  const bare = unwrapped(schema);
  return bare instanceof z.ZodUnion ? (bare.options as Schema[]).flatMap(optionsOf) : [bare];
}

function entriesOf(list: z.ZodArray | z.ZodTuple): Schema[] {
  return (list instanceof z.ZodArray ? [list.element] : list.def.items) as Schema[];
}

function isList(schema: Schema): schema is z.ZodArray | z.ZodTuple {
  return schema instanceof z.ZodArray || schema instanceof z.ZodTuple;
}

function fits(schema: Schema, value: unknown): boolean {
  if (schema instanceof z.ZodObject) return isTable(value);
  if (isList(schema)) return Array.isArray(value);
  if (schema instanceof z.ZodNumber) return typeof value === "number" || typeof value === "bigint";
  return typeof value === (schema instanceof z.ZodBoolean ? "boolean" : "string");
}

function expectation(schema: Schema): string {
  if (schema instanceof z.ZodObject) return "a table";
  if (schema instanceof z.ZodTuple) return `a list of ${schema.def.items.length}`;
  if (schema instanceof z.ZodArray)
    return schema.element instanceof z.ZodObject ? "tables, each [[like.this]]" : "a list";
  if (schema instanceof z.ZodNumber) return "a number";
  if (schema instanceof z.ZodBoolean) return "true or false";
  if (schema instanceof z.ZodEnum) return schema.options.map((word) => `"${word}"`).join(" or ");
  return schema.meta()?.title ?? "text in quotes";
}

function shown(value: unknown): string {
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (isTable(value)) return "a table";
  if (value instanceof Date) return "a date";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
}

function causeOfIssue(issue: z.core.$ZodIssue, value: unknown): string {
  const not = `, not ${shown(value)}`;
  switch (issue.code) {
    case "too_small":
      if (issue.origin === "string") return "must not be empty";
      if (issue.minimum === 0) return issue.inclusive ? `must not be negative${not}` : `must be positive${not}`;
      return `must be at least ${issue.minimum}${not}`;
    case "too_big":
      return `must be at most ${issue.maximum}${not}`;
    case "invalid_value":
      return `unknown value ${shown(value)}; ${suggestion(value as string, issue.values as string[])}`;
    case "invalid_type":
      if (typeof value === "bigint") return `is too large for a whole number${not.replace(", not", ":")}`;
      return issue.expected === "int" ? `must be a whole number${not}` : `must be a finite number${not}`;
    default:
      return issue.message;
  }
}

/** The paths of all the keys of a schema that can be reached without passing through a list. */
function pathsOf(schema: Schema, prefix = ""): string[] {
  const bare = unwrapped(schema);
  if (!(bare instanceof z.ZodObject)) return [];
  return Object.entries(bare.shape).flatMap(([name, inner]) => [prefix + name, ...pathsOf(inner, `${prefix}${name}.`)]);
}

export function validate<T>(root: z.ZodType<T>, document: Table, faults: Faults): T {
  function unknownKey(name: string, known: string[]): string {
    const elsewhere = pathsOf(root).find((path) => path === name || path.endsWith(`.${name}`));
    if (!elsewhere || likelyMeant(name, known)) return suggestion(name, known);
    return elsewhere === name ? "it belongs at the top, before any [table]" : `did you mean "${elsewhere}"?`;
  }

  /** `otherForms` are what could have stood in the table's place. */
  function table(schema: z.ZodObject, given: Table, key: string, otherForms: Schema[] = []): Table {
    const inside = (name: string): string => (key ? `${key}.${name}` : name);
    const known = Object.keys(schema.shape);
    for (const name of Object.keys(given).filter((each) => !known.includes(each))) {
      const misplaced = otherForms.some((form) => form instanceof z.ZodObject && name in form.shape);
      const remedy = misplaced
        ? `it cannot stand beside ${known.filter((each) => each in given).join(" and ")}`
        : unknownKey(name, known);
      faults.add(inside(/^[\w-]+$/.test(name) ? name : JSON.stringify(name)), `${UNKNOWN_KEY}; ${remedy}`);
    }
    const entries = known.map((name) => [name, walk(schema.shape[name], given[name], inside(name))]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  function absent(schema: Schema, key: string): unknown {
    const bare = unwrapped(schema);
    if (bare instanceof z.ZodObject && !(schema instanceof z.ZodOptional)) return table(bare, {}, key);
    const { success, data } = schema.safeParse(undefined);
    if (!success) faults.add(key, `missing${schema.description ? ` (${schema.description})` : ""}`);
    return data;
  }

  function walk(schema: Schema, value: unknown, key: string): unknown {
    if (value === undefined) return absent(schema, key);
    const fault = (cause: string): undefined => void faults.add(key, cause);
    const options = optionsOf(schema);
    const shared = (option: Schema): number =>
      option instanceof z.ZodObject ? Object.keys(value as Table).filter((name) => name in option.shape).length : 0;
    const [chosen] = options.filter((option) => fits(option, value)).sort((a, b) => shared(b) - shared(a));
    const expected = [...new Set(options.map(expectation))].join(" or ").replace("like.this", key);
    const misfit = (): undefined => fault(`must be ${expected}, not ${shown(value)}`);
    if (!chosen) return misfit();
    if (chosen instanceof z.ZodObject) return table(chosen, value as Table, key, options);
    if (isList(chosen)) {
      const [list, entries] = [value as unknown[], entriesOf(chosen)];
      if (chosen instanceof z.ZodTuple && list.length !== entries.length) {
        return fault(`must have ${entries.length} entries, not ${list.length}`);
      }
      if (list.length === 0) return fault("must not be empty");
      return list.map((entry, index) => walk(entries[index] ?? entries[0], entry, `${key}[${index}]`));
    }
    const { error, data } = chosen.safeParse(value);
    if (error && chosen instanceof z.ZodEnum && options.length > 1) return misfit();
    return error ? fault(causeOfIssue(error.issues[0], value)) : data;
  }

  return walk(root, document, "") as T;
}
