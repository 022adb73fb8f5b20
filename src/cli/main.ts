/** The `fluctua` command. */
import { watchSignals } from "./signals.js";

/** Returns the exit code. */
export async function main(words: string[]): Promise<number> {
  // Before the rest is loaded, which takes a moment in which Node would take SIGUSR1 as a call for its debugger.
  const signal = ["run", "resume"].includes(words[0]) ? watchSignals() : undefined;
  return (await import("./commands.js")).obey(words, signal);
}
