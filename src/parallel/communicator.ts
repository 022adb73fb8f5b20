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
   * Sends `outgoing` and fills `incoming`, each with at most one message for a peer. Bytes between two ranks arrive in
   * the order sent. Sends and receives advance together, so no size or order of messages can deadlock.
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

/** Every rank's bytes, in order of rank, on every rank. They pass through rank 0, so that few mailboxes are used. */
function allGatherBytes(communicator: Communicator, own: Uint8Array, lengths: number[]): Uint8Array[] {
  const all = new Uint8Array(lengths.reduce((a, b) => a + b));
  let end = 0;
  const parts = lengths.map((length) => {
    end += length;
    return all.subarray(end - length, end);
  });
  if (communicator.rank > 0) {
    communicator.exchange([{ peer: 0, data: own }], [{ peer: 0, data: all }]);
    return parts;
  }
  const others = times(communicator.size - 1, (index) => index + 1);
  all.set(own);
  communicator.exchange(
    [],
    others.map((peer) => ({ peer, data: parts[peer] })),
  );
  communicator.exchange(
    others.map((peer) => ({ peer, data: all })),
    [],
  );
  return parts;
}

/** Every rank's plain data, in order of rank, on every rank. It is also a barrier. */
export function allGather<T>(communicator: Communicator, value: T): T[] {
  if (communicator.size === 1) return [value];
  const own = serialize(value);
  const words = times(communicator.size, () => Uint32Array.BYTES_PER_ELEMENT);
  const lengths = allGatherBytes(communicator, new Uint8Array(Uint32Array.of(own.length).buffer), words);
  const parts = allGatherBytes(communicator, own, [...new Uint32Array(lengths[0].buffer)]);
  return parts.map((part) => deserialize(part));
}
