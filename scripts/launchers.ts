/** Starts the command as a user would, alone or under an MPI launcher that keeps all traffic on this machine. */
import { spawn, spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { packageFile } from "../src/kernel/package-files.js";

export type MpiName = "Open MPI" | "MPICH";

const LAUNCHERS: Record<MpiName, { programs: string[]; mark: string; words: string[] }> = {
  "Open MPI": {
    programs: ["mpirun.openmpi", "mpirun"],
    mark: "open-mpi.org",
    words: [
      ...(process.getuid?.() === 0 ? ["--allow-run-as-root"] : []),
      ..."--oversubscribe --mca plm isolated --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split(" "),
    ],
  },
  MPICH: {
    programs: ["mpiexec.mpich", "mpiexec"],
    mark: "HYDRA",
    words: "-launcher fork -hosts 127.0.0.1 -iface lo -genv UCX_TLS self,sm".split(" "),
  },
};

/** The words that go before a command; nothing if that MPI is not installed. */
export function launcher(name: MpiName, ranks: number): string[] | undefined {
  const { programs, mark, words } = LAUNCHERS[name];
  const program = programs.find((each) => spawnSync(each, ["--version"], { encoding: "utf8" }).stdout?.includes(mark));
  return program === undefined ? undefined : [program, ...words, "-n", String(ranks)];
}

export interface Ended {
  /** The exit code, or the signal. */
  code: number | string;
  stdout: string;
  stderr: string;
}

export interface Started {
  pid: number;
  ended: Promise<Ended>;
  isRunning(): boolean;
}

export function start(words: string[], before: string[] = [], environment: NodeJS.ProcessEnv = {}): Started {
  const [program, ...rest] = [...before, process.execPath, packageFile("bin", "fluctua.js"), ...words];
  const child = spawn(program, rest, { env: { ...process.env, ...environment }, stdio: ["ignore", "pipe", "pipe"] });
  const text = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (more) => {
      text[name] += more;
    });
  }
  const ended = new Promise<Ended>((done, fail) =>
    child.on("error", fail).on("close", (code, signal) => done({ code: code ?? (signal as string), ...text })),
  );
  return { pid: child.pid as number, ended, isRunning: () => child.exitCode === null && child.signalCode === null };
}

/** Nothing if the process has ended. Linux only. */
export function procFile(pid: number | string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

/** A process and all that it started, parents first. Linux only. */
export function family(pid: number): number[] {
  const all = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  const parents = all.map((each) => Number(/^PPid:\s*(\d+)/m.exec(procFile(each, "status"))?.[1]));
  const from = (parent: number): number[] => [
    parent,
    ...all
      .filter((_, at) => parents[at] === parent)
      .map(Number)
      .flatMap(from),
  ];
  return from(pid);
}

/** The processes of a launch that run the command itself. */
export function ranksOf(pid: number): number[] {
  return family(pid).filter((each) => procFile(each, "cmdline").split("\0")[1]?.endsWith("fluctua.js"));
}
