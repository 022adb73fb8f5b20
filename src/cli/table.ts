/** Rows of text in aligned columns. */
export function tableText(rows: string[][]): string {
  const padded = (row: string[]): string[] =>
    row.map((entry, column) => entry.padEnd(Math.max(...rows.map((other) => other[column]?.length ?? 0))));
  return rows.map((row) => padded(row).join("  ").trimEnd()).join("\n");
}
