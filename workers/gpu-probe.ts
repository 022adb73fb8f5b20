/** A process that prints, as JSON, what GPUs there are. */
import { findCards } from "../src/run/gpu-probe.js";

const answer = await findCards().then(
  (cards) => ({ cards }),
  ({ message }: Error) => ({ failure: message.split("\n")[0] }),
);
process.stdout.write(`\n${JSON.stringify(answer)}\n`, () => process.exit());
