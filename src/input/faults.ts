/** Collects everything that is wrong with an input, so that the user hears of it all at once. */
import { closest, distance } from "fastest-levenshtein";

export interface InputFault {
  /** A path such as `species[1].diameter`, a flag such as `--workers`, or nothing for the file as a whole. */
  key: string;
  cause: string;
}

/** Bad input or usage. Nothing has been run or written. */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(
    readonly file: string,
    readonly faults: InputFault[],
  ) {
    const line = ({ key, cause }: InputFault): string =>
      [key.startsWith("--") ? "" : file, key, cause].filter(Boolean).join(": ");
    super(faults.map(line).join("\n"));
  }
}

export function refuse(file: string, cause: string, key = ""): never {
  throw new InputError(file, [{ key, cause }]);
}

/** Whether a key is another, or lies inside it. */
export function isWithin(key: string, outer: string): boolean {
  return key === outer || key.startsWith(`${outer}.`) || key.startsWith(`${outer}[`);
}

export class Faults {
  readonly all: InputFault[] = [];

  constructor(readonly file: string) {}

  add(key: string, cause: string): void {
    this.all.push({ key, cause });
  }

  /** Whether these keys have no fault on, in or around them. Only then may their values be used. */
  sound(...keys: string[]): boolean {
    return !this.all.some(
      ({ key, cause }) =>
        !cause.startsWith(UNKNOWN_KEY) && keys.some((other) => isWithin(key, other) || isWithin(other, key)),
    );
  }

  /** Whether every fault of the input lies within these keys. */
  soundBut(...keys: string[]): boolean {
    return this.all.every(({ key }) => key.startsWith("--") || keys.some((outer) => isWithin(key, outer)));
  }

  get count(): number {
    return this.all.length;
  }

  throwIfAny(): void {
    if (this.all.length > 0) throw new InputError(this.file, this.all);
  }
}

/** An unknown key spoils no value beside it. */
export const UNKNOWN_KEY = "unknown key";

/** The known word that was probably meant, if any. */
export function likelyMeant(word: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const lower = word.toLowerCase();
  const nearest = closest(lower, known);
  // Some of the word must be right: any letter is one slip from any other.
  if (distance(lower, nearest) <= Math.min(3, Math.ceil(nearest.length / 3), lower.length - 1)) return nearest;
  const related = (other: string): boolean => other.includes(lower) || lower.includes(other);
  return known.find((other) => Math.min(lower.length, other.length) > 1 && related(other));
}

/** The end of a sentence about an unknown word: what was probably meant, or else all that could have been. */
export function suggestion(word: string, known: readonly string[]): string {
  const meant = likelyMeant(word, known);
  return meant === undefined ? `expected one of: ${known.join(", ")}` : `did you mean "${meant}"?`;
}

/** A number in a message, to four digits. */
export function figure(value: number): string {
  const rounded = Number(value.toPrecision(4));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e6) ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** Users' text is shown in messages; it must not drive the terminal. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, "\uFFFD");
}

/** The cause of a failed file operation, without Node's code and call. */
export function causeOf(error: unknown): string {
  const { message } = error as Error;
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
