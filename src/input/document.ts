/** Reads an input file into plain data, however it was saved, and applies `--set`. */
import { readFileSync, statSync } from "node:fs";
import { parse, TomlError } from "smol-toml";
import { causeOf, refuse } from "./faults.js";

export type Table = Record<string, unknown>;

const LARGEST_FILE = 2 ** 24;

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** Without a byte-order mark, UTF-16 shows in the zero bytes of its ASCII characters. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}

/** `guessed` says that the bytes were no Unicode, and so were taken as Windows-1252. */
export function decode(bytes: Uint8Array): { text: string; guessed: boolean } {
  const tidy = (text: string): string => text.replace(/^\uFEFF+/, "").replace(/\r+\n|\r/g, "\n");
  try {
    return {
      text: tidy(new TextDecoder(wideEncoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes)),
      guessed: false,
    };
  } catch {
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    // Unless it streams, Node 20 decodes this as Latin-1.
    const text = new TextDecoder("windows-1252").decode(bytes.subarray(marked ? 3 : 0), { stream: true });
    return { text: tidy(text), guessed: true };
  }
}

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return isTable(value) || Array.isArray(value) ? Object.values(value).flatMap(textsIn) : [];
}

function parseToml(text: string): Table {
  return parse(text, { integersAsBigInt: "asNeeded" });
}

/** Word processors and web pages put these in place of spaces, quotes and minus signs. */
const LOOKALIKE = /[\u00a0\u2009\u200b\u202f\u2018\u2019\u201c\u201d\u2212\u2013]/;

export function parseDocument(file: string, text: string): Table {
  if (text.includes("\0")) refuse(file, "is not a text file; an input is TOML");
  try {
    return parseToml(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const line = (text.split("\n")[error.line - 1] ?? "").trim();
    const cause = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    const lookalike = LOOKALIKE.exec(line.split("#")[0])?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    const hint = lookalike ? ` (it has the character U+${lookalike}; type a plain space, quote or minus sign)` : "";
    refuse(file, `${cause} in \`${line.slice(0, 100)}\`${hint}`, `line ${error.line}, column ${error.column}`);
  }
}

export function readDocument(file: string, onWarning?: (line: string) => void): Table {
  let bytes: Uint8Array | undefined;
  try {
    if (statSync(file).size <= LARGEST_FILE) bytes = readFileSync(file);
  } catch (error) {
    refuse(file, `cannot be read: ${causeOf(error)}`);
  }
  const { text, guessed } = decode(bytes ?? refuse(file, "is too large to be an input"));
  const document = parseDocument(file, text);
  const doubtful = guessed && textsIn(document).find((each) => /\P{ASCII}/u.test(each));
  if (doubtful) onWarning?.(`${file} was read as Windows-1252; if "${doubtful}" is wrong, save the file as UTF-8`);
  return document;
}

/** A TOML value; or else the text itself, since a shell takes the quotes off `units="si"`. */
function settingValue(text: string): unknown {
  try {
    const { value, ...rest } = parseToml(`value = ${text}`);
    return Object.keys(rest).length === 0 ? value : text;
  } catch {
    return text.trim();
  }
}

/** Applies one `key.path=VALUE`, or returns why it cannot. An entry of a list is `species[0]` or `species.0`. */
export function applySetting(document: Table, setting: string): string | undefined {
  const [, key, text] = /^\s*([\w-]+(?:\.[\w-]+|\[\d+\])*)\s*=(.*)$/s.exec(setting) ?? [];
  if (key === undefined) return "expected key.path=VALUE";
  const path = key.split(/[.[\]]+/).filter(Boolean);
  let holder: object = document;
  for (const [depth, part] of path.entries()) {
    const [outer, numbered] = [path.slice(0, depth).join("."), /^\d+$/.test(part)];
    if (Array.isArray(holder) && !(numbered && Number(part) <= holder.length)) {
      return `${outer} is a list of ${holder.length}, numbered from 0`;
    }
    if (numbered && !Array.isArray(holder)) return `the input has no list ${outer}; set it whole`;
    const existing = Object.hasOwn(holder, part) ? (holder as Table)[part] : undefined;
    const kept = isTable(existing) || Array.isArray(existing) ? existing : {};
    const value = depth === path.length - 1 ? settingValue(text) : kept;
    // Defined rather than assigned, so that a key such as __proto__ is just an unknown key.
    Object.defineProperty(holder, part, { value, enumerable: true, writable: true, configurable: true });
    holder = value as object;
  }
  return undefined;
}
