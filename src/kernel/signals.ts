/** They ask a run to stop with a checkpoint. They reach its children too, which are therefore started again. */
export const STOP_SIGNALS: readonly NodeJS.Signals[] = ["SIGTERM", "SIGINT", "SIGUSR1"];

export function isStopSignal(signal: NodeJS.Signals | null | undefined): boolean {
  return STOP_SIGNALS.some((each) => each === signal);
}
