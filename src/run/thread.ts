/** One thread, which loads its modules as soon as it is made. That takes longer than a small run, so it may serve several. */
import type { MessagePort } from "node:worker_threads";
import { Piscina } from "piscina";
import { packageFile } from "../kernel/package-files.js";

/** Threads make little garbage once they step, and Node would give each three times 16 MB for it. */
const YOUNG_GENERATION_MB = 12;
const IDLE_SECONDS = 5;

export class Thread {
  /** Each with what ends it if it is not wanted soon. They keep no process alive. */
  private static readonly idle = new Map<Thread, NodeJS.Timeout>();
  private readonly pool: Piscina;
  private readonly loaded: Promise<unknown>;
  /** Of the call in progress. */
  private onDeath?: (error: Error) => void;
  private failure?: Error;
  private isSound = false;

  private constructor(private readonly entry: string) {
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    const filename = packageFile("dist", "workers", entry);
    this.pool = new Piscina({ filename, minThreads: 1, maxThreads: 1, atomics: "disabled", resourceLimits });
    this.pool.on("error", (error) => {
      this.failure ??= error;
      this.onDeath?.(error);
    });
    // Whoever calls it hears of a failure; a thread that gets no call may fail unheard.
    this.loaded = this.pool.run(undefined, { name: "ready" });
    this.loaded.catch(() => {});
  }

  /** `entry` is a file of `workers/`. */
  static take(entry: string): Thread {
    const thread = [...Thread.idle.keys()].find((each) => each.entry === entry && !each.failure) ?? new Thread(entry);
    clearTimeout(Thread.idle.get(thread));
    Thread.idle.delete(thread);
    return thread;
  }

  /** One call at a time. After `seconds` the thread is ended, and it throws an AbortError. */
  async call<T>(
    name: string,
    task?: unknown,
    { seconds, transferList }: { seconds?: number; transferList?: MessagePort[] } = {},
  ): Promise<T> {
    this.isSound = false;
    const result = await new Promise<T>((resolve, reject) => {
      if (this.failure) reject(this.failure);
      this.onDeath = reject;
      const limit = (): AbortSignal | undefined => (seconds ? AbortSignal.timeout(1000 * seconds) : undefined);
      this.loaded.then(() => this.pool.run(task, { name, transferList, signal: limit() })).then(resolve, reject);
    });
    this.isSound = true;
    return result;
  }

  /** It is kept for a while, unless it has never answered or its last call failed. */
  async release(mayKeep = true): Promise<void> {
    const end = (): Promise<void> => {
      Thread.idle.delete(this);
      return this.pool.destroy();
    };
    if (mayKeep && this.isSound) Thread.idle.set(this, setTimeout(end, 1000 * IDLE_SECONDS).unref());
    else await end();
  }
}
