import { wholeBox } from "../../../src/kernel/space.js";
import { theoryOf } from "../../../src/models/compressible/theory/index.js";
import { prepare } from "../../../src/run/prepare.js";

export async function theoryFor(document) {
  const { input, survey } = await prepare("test", structuredClone(document), { backend: "js" });
  return theoryOf(input, survey);
}

export const modeOf = ({ domain: { cells } }, numbers, averaged = []) => ({
  phases: numbers.map((number, axis) => (2 * Math.PI * number) / cells[axis]),
  averaged,
  region: wholeBox(cells),
});
