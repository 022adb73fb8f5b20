/** Turns the signals with which a scheduler or a user ends a job into a stop with a checkpoint. */
import { STOP_SIGNALS } from "../kernel/signals.js";

/** One Ctrl-C may come twice: from the terminal, and passed on by npx or a launcher. */
const ECHO_MILLISECONDS = 1000;
const PARENT_MILLISECONDS = 200;

export function watchSignals(): AbortSignal {
  const controller = new AbortController();
  let firstInterrupt: number | undefined;
  const stop = (signal: NodeJS.Signals): void => {
    controller.abort(signal);
    if (signal !== "SIGINT") return;
    firstInterrupt ??= performance.now();
    if (performance.now() - firstInterrupt < ECHO_MILLISECONDS) return;
    process.off(signal, stop);
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  // npx passes SIGTERM only to a shell between it and this process, which then ends.
  const parent = process.ppid;
  if (process.env.npm_command === "exec")
    setInterval(() => process.ppid === parent || stop("SIGTERM"), PARENT_MILLISECONDS).unref();
  return controller.signal;
}
