/** What a call of `run` or `resume` has from start to end: its processes, its locks, its clock and its voice. */
import { Claims } from "./claim.js";
import { type StopOptions, stopWhen } from "./stopping.js";
import { type World, worldOf } from "./world.js";

export interface Progress {
  step: number;
  firstStep: number;
  lastStep: number;
  cells: number;
}

/** How a run speaks. Without these it is silent. */
export interface Listeners {
  onMessage?(line: string): void;
  onWarning?(line: string): void;
  /** Called several times a second once stepping has begun. */
  onProgress?(progress: Progress): void;
}

export interface StepOptions extends Listeners, StopOptions {
  /** Measure where the time goes, and put that in the summary. */
  profile?: boolean;
}

/** Its listeners are silent on all ranks but the leader. */
export interface Command extends Listeners {
  world: World;
  claims: Claims;
  profile: boolean;
  isStopping(): boolean;
  /** For what only this rank knows. */
  onOwnWarning?(line: string): void;
}

export function asCommand<T>(
  options: StepOptions & { mpi?: boolean },
  act: (command: Command) => Promise<T>,
): Promise<T> {
  const { onMessage, onWarning, onProgress, profile = false } = options;
  const isStopping = stopWhen(options);
  return Claims.during(onWarning, (claims) => {
    const world = worldOf(options);
    const voice = world.leads && { onMessage, onWarning, onProgress };
    return world.together(() => act({ world, claims, profile, isStopping, onOwnWarning: onWarning, ...voice }));
  });
}
