/**
 * The order of a straight run of operations. Depth first, each would wait for the one before it, and a processor looks
 * only so far ahead. So this plays a simple processor: it starts the longest chains first, and fills their waits with
 * other work for as long as registers last.
 */
import { Node, type Op, type Operand } from "../language/graph.js";

/** In cycles. They need only be roughly right. */
const LATENCY: Partial<Record<Op, number>> = { reciprocal: 14, sqrt: 20, mulHigh: 6, mulLow: 6 };
const USUAL_LATENCY = 3;
const ISSUED_PER_CYCLE = 4;
/** The values held at once. With 16 registers as with 32, spilling a few measures faster than waiting. */
const MOST_HELD = 32;
/** A cycle of a chain's length outweighs this many places in the depth-first order. */
const URGENCY = 10;

/** Something done with values, such as storing one. */
export interface Result {
  operands: readonly Operand[];
}

/** Gives those of its operands that have yet to be computed. */
type Needed = (work: Node | Result) => Node[];

class Task<R> {
  readonly users: Task<R>[] = [];
  readonly latency: number;
  /** The same for every cell, so that a compiler takes it out of the loop. */
  readonly fixed: boolean;
  /** The cycles from its start to the end of the longest chain that waits for it. */
  height = 0;
  issued = false;
  /** Its inputs that are not yet issued, its users that are not, and the cycle by which its inputs are there. */
  missing: number;
  unserved = 0;
  readyAt = 0;

  constructor(
    readonly work: Node | R,
    readonly inputs: Task<R>[],
    readonly rank: number,
  ) {
    this.latency = work instanceof Node ? (LATENCY[work.op] ?? USUAL_LATENCY) : 0;
    this.fixed =
      work instanceof Node && (inputs.length > 0 ? inputs.every(({ fixed }) => fixed) : work.op === "argument");
    this.missing = inputs.filter(({ isLeaf }) => !isLeaf).length;
    for (const input of inputs) input.unserved = input.users.push(this);
  }

  /** A load waits for nothing, so it goes with its first user. */
  get isLeaf(): boolean {
    return this.inputs.length === 0 && this.work instanceof Node;
  }

  /** How many more values are held once it is issued. */
  get growth(): number {
    let growth = Number(this.users.length > 0 && !this.fixed);
    for (const { fixed, issued, unserved } of this.inputs)
      if (!fixed) growth += Number(!issued) - Number(unserved === 1);
    return growth;
  }
}

/** Depth first. */
function tasksOf<R extends Result>(results: R[], needed: Needed): Task<R>[] {
  const tasks = new Map<Node | R, Task<R>>();
  const visit = (work: Node | R): Task<R> => {
    const task = tasks.get(work) ?? new Task(work, [...new Set(needed(work))].map(visit), tasks.size);
    tasks.set(work, task);
    return task;
  };
  results.forEach(visit);
  const all = [...tasks.values()];
  for (const task of all.toReversed()) {
    task.height = task.users.reduce((most, { height }) => Math.max(most, height), 0) + task.latency;
  }
  return all;
}

/** `free` is in depth-first order, and its first may always go: that order holds few values, and never blocks. */
function choose<R>(free: Task<R>[], cycle: number, room: number): Task<R> {
  const wait = ({ readyAt }: Task<R>): number => Math.max(readyAt, cycle);
  const place = ({ rank, height }: Task<R>): number => rank - URGENCY * height;
  let best = free[0];
  for (const task of free) {
    if ((wait(task) - wait(best) || place(task) - place(best)) < 0 && task.growth <= Math.max(0, room)) best = task;
  }
  return best;
}

/** The results with all that they need, each after its operands. */
export function interleaved<R extends Result>(results: R[], needed: Needed): (Node | R)[] {
  const free = tasksOf(results, needed).filter((task) => task.missing === 0 && !task.isLeaf);
  const order: (Node | R)[] = [];
  let [held, cycle] = [0, 0];
  while (free.length > 0) {
    const task = choose(free, cycle, MOST_HELD - held);
    free.splice(free.indexOf(task), 1);
    cycle = Math.max(cycle, task.readyAt) + 1 / ISSUED_PER_CYCLE;
    held += task.growth;
    for (const input of task.inputs) input.unserved--;
    for (const each of [...task.inputs, task].filter(({ issued }) => !issued)) {
      each.issued = true;
      order.push(each.work);
    }
    for (const user of task.users) {
      user.readyAt = Math.max(user.readyAt, cycle + task.latency);
      if (--user.missing === 0) free.splice(free.findLastIndex(({ rank }) => rank < user.rank) + 1, 0, user);
    }
  }
  return order;
}
