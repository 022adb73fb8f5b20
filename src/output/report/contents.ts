/** What a report shows, as plain data. It passes to the browser as JSON, in which a NaN becomes null. */

export type Numbers = (number | null)[];

export interface Series {
  label: string;
  values: Numbers;
  errors?: Numbers;
  theory?: Numbers;
}

export interface Scale {
  label: string;
  logarithmic?: boolean;
}

export interface Curves {
  kind: "curves";
  title: string;
  x: Scale & { values: number[] };
  y: Scale;
  series: Series[];
}

export interface Picture {
  kind: "picture";
  title: string;
  /** Across and upwards: the name, the pixels and the span of each. */
  axes: { label: string; count: number; from: number; to: number }[];
  /** Row after row from the bottom, in base 64: a byte from 1 to 255 across `range`, or 0 for no value. */
  levels: string;
  range: Scale & { least: number; greatest: number };
}

export interface Table {
  kind: "table";
  title: string;
  head: string[];
  rows: string[][];
}

export interface Text {
  kind: "note" | "listing";
  title: string;
  text: string;
}

export type Figure = Curves | Picture | Table | Text;

export interface Section {
  title: string;
  figures: Figure[];
}

export interface Contents {
  title: string;
  sections: Section[];
}

export function labelled(name: string, unit: string): string {
  return unit === "1" || unit === "reduced" ? name : `${name}, ${unit}`;
}

export function note(text: string): Text {
  return { kind: "note", title: "", text };
}
