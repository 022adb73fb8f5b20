// Several GPUs. Copies of SwiftShader stand in for them: two are identical, and one has a letter of its name changed.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { digestOf } from "../../scripts/digest.js";
import { start } from "../../scripts/launchers.js";
import { times } from "../../src/kernel/space.js";
import { cardsOfPatches } from "../../src/run/across-ranks.js";
import { chooseCards, withGrants } from "../../src/run/cards.js";
import { gasInput, inputFile, scratch } from "../support/inputs.js";
import { need, needMpi } from "../support/machine.js";
import { runInput } from "../support/simulate.js";

const input = () => gasInput({ cells: [12, 3, 1], spacing: [8e-6, 9e-6, 1e-5], dt: 2e-12, steps: 3 });

function threeCards(context) {
  const manifest = process.env.VK_ICD_FILENAMES;
  need(context, "SwiftShader, which is there for Linux x64", manifest?.includes("swiftshader"));
  const driver = readFileSync(join(dirname(manifest), "libvk_swiftshader.so"));
  const copy = (name) => {
    const [folder, bytes] = [scratch(), Buffer.from(driver)];
    bytes.write(name, bytes.indexOf("SwiftShader Device"));
    writeFileSync(join(folder, "libvk_swiftshader.so"), bytes);
    copyFileSync(manifest, join(folder, basename(manifest)));
    return join(folder, basename(manifest));
  };
  const list = [manifest, copy("SwiftShader Devise"), copy("SwiftShader Device")].join(":");
  return { VK_ICD_FILENAMES: list, VK_DRIVER_FILES: list };
}

// Has each thread say which card Dawn gave it, and what the layer was told to show.
const SPY = `import { isMainThread } from "node:worker_threads";
import { writeSync } from "node:fs";
import koffi from "koffi";
if (!isMainThread) {
  const { prototype } = (await import("webgpu")).globals.GPUAdapter;
  const { requestDevice } = prototype;
  const getenv = koffi.load(null).func("const char *getenv(const char *)");
  prototype.requestDevice = function (wanted) {
    writeSync(2, getenv("FLUCTUA_CARD") + " " + this.info.device + "\\n");
    return requestDevice.call(this, wanted);
  };
}`;

test("identical cards are listed apart and each gets its patch, with the bits of one card", async (context) => {
  const [environment, out] = [threeCards(context), scratch()];
  const { stdout } = await start(["devices"], [], environment).ended;
  expect(stdout.match(/card \d: SwiftShader Devi.e/g)).toEqual([
    "card 0: SwiftShader Device",
    "card 1: SwiftShader Devise",
    "card 2: SwiftShader Device",
  ]);
  const spy = join(process.env.FLUCTUA_CACHE, "..", "spy.mjs");
  writeFileSync(spy, SPY);
  const words = ["run", inputFile(input()), "--out", out, "--devices", "2,0,1"];
  const ran = await start(words, [], {
    ...environment,
    NODE_OPTIONS: `--import=${spy}`,
    FLUCTUA_CACHE: join(spy, "unusable"),
  }).ended;
  expect(ran.stdout.match(/^patch \d: card \d/gm)).toEqual(["patch 0: card 2", "patch 1: card 0", "patch 2: card 1"]);
  expect(ran.stderr.match(/^\d swiftshader-devi.e/gm)).toEqual([
    "2 swiftshader-device",
    "0 swiftshader-device",
    "1 swiftshader-devise",
  ]);
  expect(digestOf(out)).toEqual(digestOf(await runInput(input(), { backend: "gpu" })));
});

test("where identical cards cannot be told apart, that is said", async (context) => {
  const words = ["check", inputFile(input()), "--backend", "gpu", "--workers", "4"];
  const { stdout, stderr } = await start(words, [], { ...threeCards(context), CC: "absent" }).ended;
  expect(stderr).toMatch(/^warning: card 2, .* cannot be told from another of its name: no working C compiler/m);
  expect(stdout).toMatch(/^patches 0, 1 +card 0 .*\npatches 2, 3 +card 1 /m);
});

test("the ranks of a node share out the cards that were granted", async (context) => {
  const environment = { ...threeCards(context), CUDA_VISIBLE_DEVICES: "2,1" };
  const [words, mpirun] = [
    ["run", inputFile(input()), "--out", scratch(), "--backend", "gpu"],
    needMpi(context, "MPICH", 2),
  ];
  const { code, stdout } = await start(words, mpirun, environment).ended;
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^patch 0: rank 0 on .*, card 1 .*\npatch 1: rank 1 on .*, card 2 /m),
  ]);
  const refused = await start([...words, "--force", "--devices", "0"], [], environment).ended;
  expect([refused.code, refused.stderr]).toEqual([
    2,
    expect.stringMatching(/--devices: card 0, .* not granted by CUDA_VISIBLE_DEVICES=2,1/),
  ]);
});

const node = (vendor) =>
  [
    { kind: "integrated", vendor: 0x8086 },
    ...times(4, (index) => ({ kind: "discrete", vendor, uuid: `${index}a`.repeat(16) })),
    { kind: "software", vendor: 0x1ae0 },
  ].map((card, number) => ({ ...card, number, name: "a card", limits: {} }));

test.for([
  [0x10de, {}, [1, 2, 3, 4]],
  [0x10de, { CUDA_VISIBLE_DEVICES: "0,3" }, [1, 4]],
  [0x10de, { CUDA_VISIBLE_DEVICES: "GPU-2a2a2a2a-2a" }, [3]],
  [0x10de, { CUDA_VISIBLE_DEVICES: "1,-1,2" }, [2]],
  [0x10de, { ZE_AFFINITY_MASK: "0", CUDA_VISIBLE_DEVICES: "2" }, [3]],
  [0x1002, { CUDA_VISIBLE_DEVICES: "1" }, [2]],
  [0x1002, { CUDA_VISIBLE_DEVICES: "2,3", ROCR_VISIBLE_DEVICES: "2,3", GPU_DEVICE_ORDINAL: "2,3" }, [3, 4]],
  [0x1002, { ROCR_VISIBLE_DEVICES: "2,3", HIP_VISIBLE_DEVICES: "1" }, [4]],
  [0x10de, { SLURM_JOB_ID: "7" }, [5]],
  [0x10de, { SLURM_JOB_ID: "7", SLURM_JOB_GPUS: "0,1,2,3" }, [1, 2, 3, 4]],
  [0x10de, { CUDA_VISIBLE_DEVICES: "" }, []],
  [0x10de, { CUDA_VISIBLE_DEVICES: "NoDevFiles" }, []],
])("among cards of vendor %d, %j grants %j", ([vendor, environment, expected]) => {
  const chosen = () => chooseCards(withGrants(node(vendor), environment)).cards.map(({ number }) => number);
  if (expected.length > 0) expect(chosen()).toEqual(expected);
  else expect(chosen).toThrow(/not granted by CUDA_VISIBLE_DEVICES/);
});

test("unlike cards are warned of, and one that does not exist is refused", () => {
  expect(chooseCards(node(0x10de), [1, 0]).warnings).toEqual([expect.stringContaining("cards 1 and 0 differ")]);
  expect(() => chooseCards(node(0x10de), [6])).toThrow("there is no card 6");
});

test("neighbouring patches share a card, and replicas that run together do not", () => {
  const device = { gpu: { cards: ["a", "b", "c", "d"] } };
  expect([2, 4, 6].map((patches) => cardsOfPatches(device, patches).join(""))).toEqual(["ab", "abcd", "aabccd"]);
  expect([0, 1].map((slot) => cardsOfPatches(device, 2, slot, 2).join(""))).toEqual(["ab", "cd"]);
});
