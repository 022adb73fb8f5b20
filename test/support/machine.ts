// What a test may need of the machine. On a user's machine a lack is announced; in CI it is a failure.
import { spawnSync } from "node:child_process";
import { launcher } from "../../scripts/launchers.js";
import { findBackend, openDevice } from "../../src/run/backends.js";

export function need(context, what, present) {
  if (present) return;
  if (process.env.CI) throw new Error(`this test needs ${what}, and CI must run every test`);
  process.stderr.write(`\n*** SKIPPED: "${context.task.name}" needs ${what}. ***\n\n`);
  const { skip } = context;
  skip(`needs ${what}`);
}

const backends = new Map();

export async function needBackend(context, backend) {
  if (!backends.has(backend)) backends.set(backend, await findBackend(backend).catch(() => undefined));
  need(context, { gpu: "a GPU adapter", cpu: "a C compiler" }[backend], backends.get(backend));
  return backends.get(backend);
}

export const TARGETS = [
  { backend: "js", precision: "f64" },
  { backend: "cpu", precision: "f64" },
  { backend: "cpu", precision: "f32" },
  { backend: "gpu", precision: "f32" },
];

export async function deviceFor(context, { backend, precision }) {
  const device = await openDevice({ ...(await needBackend(context, backend)), precision });
  context.onTestFinished(() => device.close());
  return device;
}

/** The words that start a command on so many ranks. */
export function needMpi(context, name, ranks) {
  const words = launcher(name, ranks);
  need(context, `${name} (Debian's ${name === "MPICH" ? "mpich" : "openmpi-bin"})`, words);
  return words;
}

/** Debian's modules belong to Debian's own Python, which need not be the first on PATH. */
export function needPython(context, module, debianPackage) {
  const python = ["/usr/bin/python3", "python3"].find(
    (each) => spawnSync(each, ["-c", `import importlib.util as u; exit(not u.find_spec("${module}"))`]).status === 0,
  );
  need(context, `the Python module ${module} (Debian's ${debianPackage})`, python);
  return python;
}
