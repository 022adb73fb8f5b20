import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { launchOf } from "../../src/parallel/launcher.js";
import { needMpi } from "../support/machine.js";

test.for(["Open MPI", "MPICH"])(
  "messages of any length pass between all threads of all ranks, by %s",
  (name, context) => {
    const [program, ...words] = needMpi(context, name, 3);
    const printed = execFileSync(program, [...words, process.execPath, "test/parallel/any-messages.js"], {
      timeout: 100_000,
    });
    expect(JSON.parse(printed)).toEqual(Array(6).fill({ messages: 70, wrong: 0 }));
  },
);

test.for([
  [{}, undefined],
  [{ SLURM_NTASKS: "8" }, undefined],
  [{ SLURM_STEP_NUM_TASKS: "1", PMIX_RANK: "0" }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: "1", SLURM_STEP_NUM_TASKS: "4" }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: "4", FLUCTUA_MPI: "none" }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: "4", SLURM_STEP_NUM_TASKS: "2" }, [4, "libmpi.so.40"]],
  [{ PMI_SIZE: "3" }, [3, "libmpi.so.12"]],
  [{ SLURM_STEP_NUM_TASKS: "8", PMIX_RANK: "5" }, [8, "libmpi.so.40"]],
  [{ SLURM_STEP_NUM_TASKS: "8", FLUCTUA_MPI: "/opt/libmpi.so" }, [8, "/opt/libmpi.so"]],
  [{ PMIX_RANK: "0" }, [undefined, "libmpi.so.40"]],
])("the variables %j tell of the ranks and library %j", ([environment, expected]) => {
  const launch = launchOf(environment);
  expect(launch && [launch.size, launch.libraries[0]]).toEqual(expected);
});
