/** Has a run's report written. That is done on a thread, as HDF5 can hang on a damaged file. */
import { existsSync } from "node:fs";
import { causeOf, refuse } from "../input/faults.js";
import { RunFolder } from "../output/folder.js";
import { Thread } from "./thread.js";
import { writeReportOn } from "./threads.js";

/** Writes `report.html` of a run or an ensemble again, and returns its path. Throws an InputError if it cannot. */
export async function report(path: string): Promise<string> {
  const folder = new RunFolder(path);
  if (!existsSync(folder.input))
    refuse(path, existsSync(path) ? "is not the folder of a run: it has no input.toml" : "no such folder");
  const thread = Thread.take("writer.js");
  try {
    await writeReportOn(thread, folder);
  } catch (error) {
    refuse(path, causeOf(error));
  } finally {
    await thread.release();
  }
  return folder.report;
}
