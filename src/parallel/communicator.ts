/** How patches talk to each other, whatever carries the bytes. */
import { deserialize, serialize } from "node:v8";
import { times } from "../kernel/space.js";

export interface Message {
  /** The rank that it goes to, or comes from. */
  peer: number;
  data: ArrayBufferView;
}

export interface Communicator {
  readonly rank: number;
  /** The number of patches. */
  readonly size: number;
  /**
   * Sends `outgoing` and fills `incoming`, each with at most one message for a peer. Messages between two ranks arrive
   * in the order sent, and must be received at the length sent. Sends and receives advance together, so no size or order
   * of messages can deadlock.
   */
  exchange(outgoing: readonly Message[], incoming: readonly Message[]): void;
}

/** The communicator of a run with one patch. */
export const ALONE: Communicator = {
  rank: 0,
  size: 1,
  exchange(outgoing, incoming) {
    if (outgoing.length + incoming.length > 0) throw new Error("a patch that is alone has no peers");
  },
};

/** As `exchange`, for messages whose length only the sender knows. Returns one from each of `senders`. */
export function exchangeAny(
  communicator: Communicator,
  outgoing: readonly Message[],
  senders: readonly number[],
): Uint8Array[] {
  const lengths = senders.map((peer) => ({ peer, data: new Float64Array(1) }));
  communicator.exchange(
    outgoing.map(({ peer, data }) => ({ peer, data: Float64Array.of(data.byteLength) })),
    lengths,
  );
  const incoming = lengths.map(({ peer, data }) => ({ peer, data: new Uint8Array(data[0]) }));
  communicator.exchange(outgoing, incoming);
  return incoming.map(({ data }) => data);
}

export function sendValue(communicator: Communicator, peer: number, value: unknown): void {
  exchangeAny(communicator, [{ peer, data: serialize(value) }], []);
}

export function receiveValue<T>(communicator: Communicator, peer: number): T {
  return deserialize(exchangeAny(communicator, [], [peer])[0]);
}

/**
 * Every rank's plain data, in order of rank, on every rank. It is also a barrier. What a rank knows doubles in each
 * round (Bruck et al., 1997), so a thousand ranks take ten.
 */
export function allGather<T>(communicator: Communicator, value: T): T[] {
  const { rank, size } = communicator;
  let known = [value];
  while (known.length < size) {
    const data = serialize(known.slice(0, size - known.length));
    const [to, from] = [(rank + size - known.length) % size, (rank + known.length) % size];
    known = known.concat(deserialize(exchangeAny(communicator, [{ peer: to, data }], [from])[0]));
  }
  return times(size, (peer) => known[(peer + size - rank) % size]);
}

/** The processes of a run, as they share out work before and after its steps. */
export interface Team {
  readonly rank: number;
  readonly size: number;
  /** As `allGather`. */
  gather<T>(value: T): T[];
}

export const ONE_PROCESS: Team = { rank: 0, size: 1, gather: (value) => [value] };

/** Which of so many pieces of work are this process's. */
export function shareOf({ rank, size }: Pick<Team, "rank" | "size">, pieces: number): number[] {
  return times(Math.max(0, Math.ceil((pieces - rank) / size)), (index) => rank + index * size);
}

/** The results of all pieces in their order, from those of this process's share. */
export function joinShares<T>(team: Team, own: T[]): T[] {
  const all = team.gather(own);
  const pieces = all.reduce((count, { length }) => count + length, 0);
  return times(pieces, (piece) => all[piece % team.size][Math.floor(piece / team.size)]);
}
