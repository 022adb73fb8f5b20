/** Times a real 3D transform and its inverse on one core in f64, in turns with FFTW if the system has it. */
import { createRequire } from "node:module";
import { secondsText, short } from "../../src/cli/profile.js";
import { tableText } from "../../src/cli/table.js";
import { Grid } from "../../src/grid/grid.js";
import { Patch } from "../../src/grid/patch.js";
import type { Compiler } from "../../src/kernel/devices/compiler.js";
import { compiledDevice } from "../../src/kernel/devices/host.js";
import { perAxis, type Real } from "../../src/kernel/language/index.js";
import { Runtime } from "../../src/kernel/runtime.js";
import { ALONE } from "../../src/parallel/communicator.js";
import { evenPartition } from "../../src/parallel/partition.js";
import { Fourier } from "../../src/solvers/fft/index.js";

export interface FftRow {
  side: number;
  /** The best of the repeats. */
  seconds: number;
  fftw_seconds?: number;
}

const SIDES = [64, 128];
const REPEATS = 51;
const FFTW_MEASURE = 0;

function ours(compiler: Compiler, side: number): () => Promise<void> {
  const grid = new Grid(
    perAxis(() => side),
    [1, 1, 1],
    [true, true, true],
  );
  const patch = new Patch(
    new Runtime(compiledDevice(compiler, "f64")),
    ALONE,
    grid,
    evenPartition(grid.cells, [1, 1, 1]),
    0,
  );
  const field = patch.field<Real[]>({ reference: [0] });
  field.buffer.upload(field.buffer.staging.map((_, at) => Math.sin(at)));
  const fourier = new Fourier(patch, { transforms: perAxis(() => "fourier"), components: 1 });
  return async () => {
    await fourier.forward(field);
    await fourier.inverse(field);
  };
}

/** Out of place, with planning left out. Its values stay zero, as it does not normalise them. */
function fftw(side: number): (() => void) | undefined {
  const koffi: typeof import("koffi") = createRequire(import.meta.url)("koffi");
  let library: ReturnType<typeof koffi.load>;
  try {
    library = koffi.load("libfftw3.so.3");
  } catch {
    return undefined;
  }
  const bytes = 16 * side * side * (side / 2 + 1);
  const [real, modes] = [0, 1].map(() => library.func("void *fftw_malloc(size_t bytes)")(bytes));
  const plan = (kind: string, from: unknown, to: unknown): unknown =>
    library.func(`void *fftw_plan_dft_${kind}_3d(int, int, int, void *, void *, unsigned int)`)(
      side,
      side,
      side,
      from,
      to,
      FFTW_MEASURE,
    );
  const plans = [plan("r2c", real, modes), plan("c2r", modes, real)];
  new Uint8Array(koffi.view(real, bytes)).fill(0);
  const execute = library.func("void fftw_execute(void *plan)");
  return () => {
    for (const each of plans) execute(each);
  };
}

export async function measureFft(compiler: Compiler): Promise<FftRow[]> {
  const rows: FftRow[] = [];
  for (const side of SIDES) {
    const rivals = [ours(compiler, side), fftw(side)].filter((each) => each !== undefined);
    const best = rivals.map(() => Infinity);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const [index, pair] of rivals.entries()) {
        // The first brings its arrays back into the cache.
        await pair();
        const start = performance.now();
        await pair();
        best[index] = Math.min(best[index], (performance.now() - start) / 1000);
      }
    }
    rows.push({ side, seconds: best[0], fftw_seconds: best[1] });
  }
  return rows;
}

export function fftTable(rows: FftRow[]): string {
  const peer = ({ seconds, fftw_seconds }: FftRow): string[] =>
    fftw_seconds ? [secondsText(fftw_seconds), short(seconds / fftw_seconds)] : ["not installed"];
  return tableText([
    ["forward and inverse", "time", "FFTW", "ours over its"],
    ...rows.map((row) => [`${row.side}^3`, secondsText(row.seconds), ...peer(row)]),
  ]);
}
