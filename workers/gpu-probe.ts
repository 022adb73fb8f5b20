/** A process that prints, as JSON, what GPUs there are. */
import { reportGpu } from "../src/run/gpu-probe.js";

process.stdout.write(`\n${JSON.stringify(await reportGpu())}\n`, () => process.exit());
