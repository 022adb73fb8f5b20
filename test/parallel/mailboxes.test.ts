import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { times } from "../../src/kernel/space.js";
import { closeMailboxes, createMailboxes, SharedMemoryCommunicator } from "../../src/parallel/mailboxes.js";

const built = (name) => JSON.stringify(pathToFileURL(resolve(`dist/src/parallel/${name}.js`)).href);

/** Runs `body(communicator, allGather)` on a thread for each rank. Resolves to each one's result or error message. */
function onThreads(mailboxes, body) {
  const source = `(async () => {
    const { parentPort, workerData: { mailboxes, rank } } = require("node:worker_threads");
    const { SharedMemoryCommunicator } = await import(${built("mailboxes")});
    const { allGather } = await import(${built("communicator")});
    parentPort.postMessage((${body})(new SharedMemoryCommunicator(mailboxes, rank, mailboxes.threads), allGather));
  })()`;
  const start = (rank) =>
    new Promise((done) => {
      new Worker(source, { eval: true, workerData: { mailboxes, rank } })
        .on("message", done)
        .on("error", ({ message }) => done(message));
    });
  return Promise.all(times(mailboxes.threads, start));
}

test("messages far longer than the rings pass between all pairs at once, in order", async () => {
  const wrongBytes = await onThreads(
    createMailboxes(4, () => 64),
    (communicator) => {
      const { rank } = communicator;
      const peers = [0, 1, 2, 3].filter((peer) => peer !== rank);
      let wrong = 0;
      for (let round = 0; round < 200; round++) {
        const bytes = (from, to) =>
          Uint8Array.from({ length: (round * 37 + from * 101 + to * 13) % 700 }, (_, at) => at * from + to + round);
        const incoming = peers.map((peer) => ({ peer, data: new Uint8Array(bytes(peer, rank).length) }));
        communicator.exchange(
          peers.map((peer) => ({ peer, data: bytes(rank, peer) })),
          incoming,
        );
        for (const { peer, data } of incoming)
          wrong += bytes(peer, rank).filter((byte, at) => byte !== data[at]).length;
      }
      return wrong;
    },
  );
  expect(wrongBytes).toEqual([0, 0, 0, 0]);
});

test("every rank gathers every rank's value", async () => {
  const body = (communicator, allGather) =>
    allGather(communicator, communicator.rank ? "x".repeat(90 * communicator.rank) : undefined);
  const expected = times(7, (rank) => (rank ? "x".repeat(90 * rank) : undefined));
  expect(
    await onThreads(
      createMailboxes(7, () => 64),
      body,
    ),
  ).toEqual(times(7, () => expected));
});

test("closing releases threads that wait to receive or to send", async () => {
  const mailboxes = createMailboxes(2, () => 64);
  const results = onThreads(mailboxes, (communicator) => {
    const messages = [{ peer: communicator.rank, data: new Uint8Array(1000) }];
    return communicator.rank === 0 ? communicator.exchange([], messages) : communicator.exchange(messages, []);
  });
  setTimeout(() => closeMailboxes(mailboxes), 500);
  expect(await results).toEqual(["another thread failed", "another thread failed"]);
});

test("what was sent before closing still arrives, also as the byte counts wrap", () => {
  const mailboxes = createMailboxes(2, () => 64);
  mailboxes.control.fill(2 ** 31 - 10, 16);
  const [sender, receiver] = [0, 1].map((rank) => new SharedMemoryCommunicator(mailboxes, rank, 2));
  const [sent, data] = [Float64Array.of(1, 2, 3, 4, 5), new Float64Array(5)];
  sender.exchange([{ peer: 1, data: sent }], []);
  closeMailboxes(mailboxes);
  receiver.exchange([], [{ peer: 0, data }]);
  expect(data).toEqual(sent);
});
