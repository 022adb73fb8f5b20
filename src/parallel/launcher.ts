/** Whether this process is one of several that `mpirun` or `srun` started, and which MPI library goes with that. */

export interface Launch {
  /** The variable that tells of it. */
  sign: string;
  /** Not every launcher says. */
  size?: number;
  /** To try, in order. */
  libraries: string[];
}

const OPEN_MPI = ["libmpi.so.40", "libmpi.40.dylib"];
/** MPICH, and those with its binary interface: Intel MPI, MVAPICH and Cray's. */
const MPICH = ["libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"];

/** `mpirun` may itself run inside a step of Slurm, so that comes last. */
const SIZES = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"];

export function launchOf(environment: NodeJS.ProcessEnv): Launch | undefined {
  const { FLUCTUA_MPI: named, PMIX_RANK, OMPI_COMM_WORLD_SIZE } = environment;
  const given = SIZES.find((name) => environment[name]);
  const size = given === undefined ? undefined : Number(environment[given]);
  if (named === "none" || (size === undefined ? !PMIX_RANK : !(size > 1))) return undefined;
  // Open MPI speaks PMIx, and MPICH as it is usually built does not.
  const usual = OMPI_COMM_WORLD_SIZE ? OPEN_MPI : PMIX_RANK ? [...OPEN_MPI, ...MPICH] : [...MPICH, ...OPEN_MPI];
  return { sign: given ?? "PMIX_RANK", size, libraries: named ? [named] : usual };
}
