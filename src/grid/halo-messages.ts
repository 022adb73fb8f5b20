/**
 * How ghost values lie in the messages between patches: in groups of cells, a component after another within a group,
 * so that neighbouring threads and lanes touch neighbouring memory.
 */
import type { Numbers } from "../kernel/devices/device.js";
import { add, type Int, mul, quotient, times } from "../kernel/language/index.js";
import type { Message } from "../parallel/communicator.js";
import type { Route } from "./halo-routes.js";

const GROUP = 16;
/** A position that is outside every list, whatever component is added to it. It fills up the last group. */
const NOWHERE = -(2 ** 31);

/** Where the components of one cell lie in a list: the first, and the distance between them. */
export type Spot = [Int, Int];

export interface PeerRoute extends Route {
  peer: number;
}

export function inWholeGroups(peer: number, { from, to, mirrored }: Route): PeerRoute {
  const filled = (list: number[], filler: number): number[] =>
    list.concat(times(-list.length & (GROUP - 1), () => filler));
  return { peer, from: filled(from, NOWHERE), to: filled(to, NOWHERE), mirrored: filled(mirrored, 0) };
}

/** Of the cell at a position in the routes. */
export function spotInMessages(position: Int, components: number): Spot {
  return [add(position, mul(GROUP * (components - 1), quotient(position, GROUP))), GROUP];
}

/** Views of each peer's share of `packed`. */
export function messagesIn(packed: Numbers, routes: PeerRoute[], components: number): Message[] {
  let end = 0;
  return routes.map(({ peer, to }) => {
    end += components * to.length;
    return { peer, data: packed.subarray(end - components * to.length, end) };
  });
}
