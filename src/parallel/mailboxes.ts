/**
 * Messages between threads, through shared memory. Each ordered pair of threads has a ring of bytes with one writer
 * and one reader, so it needs no lock; each thread has a doorbell, which is all that it ever waits on.
 */
import type { Communicator, Message } from "./communicator.js";

/** Plain data that is handed to every thread. Memory that is never touched costs nothing. */
export interface Mailboxes {
  threads: number;
  control: Int32Array;
  rings: Uint8Array;
  /** Where the ring of each pair starts, and last where all end. */
  starts: Float64Array;
}

/** Each control word has a cache line to itself. */
const LINE_WORDS = 16;
const CLOSED = 0;
const bellOf = (thread: number): number => (1 + thread) * LINE_WORDS;
const writtenOf = ({ threads }: Mailboxes, pair: number): number => (1 + threads + 2 * pair) * LINE_WORDS;

/** Waking a thread takes tens of microseconds, so a wait first spins for about that long. */
const SPINS = 5000;

/** What a thread throws when it cannot go on because another has failed. */
class Abandoned extends Error {
  constructor() {
    super("another thread failed");
  }
}

/** `capacity` gives the bytes that a ring should hold; longer messages pass through it in parts. */
export function createMailboxes(threads: number, capacity: (from: number, to: number) => number): Mailboxes {
  const starts = new Float64Array(new SharedArrayBuffer(8 * (threads ** 2 + 1)));
  for (let pair = 0; pair < threads ** 2; pair++) {
    // A power of two, so that the byte counts may wrap at 2³².
    starts[pair + 1] = starts[pair] + 2 ** Math.ceil(Math.log2(capacity(Math.floor(pair / threads), pair % threads)));
  }
  const control = new Int32Array(new SharedArrayBuffer(4 * LINE_WORDS * (1 + threads + 2 * threads ** 2)));
  return { threads, control, rings: new Uint8Array(new SharedArrayBuffer(starts[threads ** 2])), starts };
}

function ringBell({ control }: Mailboxes, thread: number): void {
  Atomics.add(control, bellOf(thread), 1);
  Atomics.notify(control, bellOf(thread));
}

/** Releases every thread that waits, now or later. What was sent whole can still be received. */
export function closeMailboxes(mailboxes: Mailboxes): void {
  Atomics.store(mailboxes.control, CLOSED, 1);
  for (let thread = 0; thread < mailboxes.threads; thread++) ringBell(mailboxes, thread);
}

interface Transfer {
  peer: number;
  sends: boolean;
  bytes: Buffer;
  done: number;
}

function transferOf({ peer, data }: Message, sends: boolean): Transfer {
  return { peer, sends, bytes: Buffer.from(data.buffer, data.byteOffset, data.byteLength), done: 0 };
}

/**
 * One thread's end of the mailboxes. The first `size` threads hold the patches; any others serve them. `spins` is for a
 * thread that has a core to itself.
 */
export class SharedMemoryCommunicator implements Communicator {
  private readonly spins: number;
  private readonly rings: Buffer;

  constructor(
    private readonly mailboxes: Mailboxes,
    readonly rank: number,
    readonly size: number,
    spins = false,
  ) {
    this.rings = Buffer.from(mailboxes.rings.buffer);
    this.spins = spins ? SPINS : 0;
  }

  exchange(outgoing: readonly Message[], incoming: readonly Message[]): void {
    const { control } = this.mailboxes;
    const bell = bellOf(this.rank);
    let open = [...outgoing.map((each) => transferOf(each, true)), ...incoming.map((each) => transferOf(each, false))];
    while (open.length > 0) {
      const rung = Atomics.load(control, bell);
      const closed = Atomics.load(control, CLOSED) === 1;
      const moved = open.reduce((bytes, transfer) => bytes + this.advance(transfer), 0);
      open = open.filter(({ bytes, done }) => done < bytes.length);
      if (moved > 0 || open.length === 0) continue;
      if (closed) throw new Abandoned();
      for (let spin = 0; spin < this.spins && Atomics.load(control, bell) === rung; spin++);
      Atomics.wait(control, bell, rung);
    }
  }

  /** For a thread that might otherwise work on for long without waiting on any other. */
  throwIfAbandoned(): void {
    if (Atomics.load(this.mailboxes.control, CLOSED) === 1) throw new Abandoned();
  }

  /** Copies what it can without waiting, up to the end of the ring, and returns how many bytes that was. */
  private advance(transfer: Transfer): number {
    const { mailboxes, rank } = this;
    const { control, starts, threads } = mailboxes;
    const { peer, sends, bytes, done } = transfer;
    const pair = sends ? rank * threads + peer : peer * threads + rank;
    const capacity = starts[pair + 1] - starts[pair];
    const [written, read] = [writtenOf(mailboxes, pair), writtenOf(mailboxes, pair) + LINE_WORDS];
    const held = (Atomics.load(control, written) - Atomics.load(control, read)) | 0;
    const own = sends ? written : read;
    const position = Atomics.load(control, own) & (capacity - 1);
    const count = Math.min(bytes.length - done, sends ? capacity - held : held, capacity - position);
    if (count === 0) return 0;
    const start = starts[pair] + position;
    // `fill` is memcpy, where `set` and `copy` would move shared memory a word or a byte at a time.
    if (sends) this.rings.fill(bytes.subarray(done, done + count), start, start + count);
    else bytes.fill(this.rings.subarray(start, start + count), done, done + count);
    Atomics.add(control, own, count);
    ringBell(mailboxes, peer);
    transfer.done += count;
    return count;
  }
}
