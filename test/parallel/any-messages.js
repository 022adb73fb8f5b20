// On each rank of MPI, two threads send every other thread messages whose lengths only they know. Prints what went wrong.
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { ClusterCommunicator } from "../../dist/src/parallel/cluster.js";
import { allGather, exchangeAny } from "../../dist/src/parallel/communicator.js";
import { createMailboxes, SharedMemoryCommunicator } from "../../dist/src/parallel/mailboxes.js";
import { Mpi } from "../../dist/src/parallel/mpi.js";
import { worldOf } from "../../dist/src/run/world.js";

const LENGTHS = [0, 1, 7, 64, 5000, 70000, 1200000];

if (isMainThread) {
  const { rank, size, mpi } = worldOf({ mpi: true });
  const shared = { process: rank, size, access: mpi.access, mailboxes: createMailboxes(2, () => 4096) };
  const start = (thread) =>
    new Promise((done) =>
      new Worker(new URL(import.meta.url), { workerData: { ...shared, thread } }).on("message", done),
    );
  const [seen] = await Promise.all([0, 1].map(start));
  if (rank === 0) console.log(JSON.stringify(seen));
} else {
  const { process, thread, size, access, mailboxes } = workerData;
  const addresses = Array.from({ length: 2 * size }, (_, peer) => ({
    process: peer % size,
    thread: Math.floor(peer / size),
  }));
  const [rank, local] = [thread * size + process, new SharedMemoryCommunicator(mailboxes, thread, 2)];
  const communicator = new ClusterCommunicator(rank, 2 * size, addresses, local, new Mpi(access), false);
  const peers = [...addresses.keys()].filter((peer) => peer !== rank);
  const tally = { messages: 0, wrong: 0 };
  for (let round = 0; round < 14; round++) {
    const bytes = (from, to) =>
      Buffer.alloc(LENGTHS[(round + 3 * from + to) % LENGTHS.length], `${round} ${from} ${to};`);
    const received = exchangeAny(
      communicator,
      peers.map((peer) => ({ peer, data: bytes(rank, peer) })),
      peers,
    );
    tally.messages += received.length;
    tally.wrong += peers.filter((peer, at) => !bytes(peer, rank).equals(received[at])).length;
  }
  parentPort.postMessage(allGather(communicator, tally));
}
