import { expect, test } from "vitest";
import { prepare } from "../../src/run/prepare.js";
import { ARGON, gasInput, HELIUM } from "../support/inputs.js";

const base = { cells: [8, 6, 1], spacing: [1e-5, 2e-5, 1e-4], dt: 1e-12, steps: 100, species: [HELIUM, ARGON] };
const faultsOf = (input) =>
  prepare("case.toml", input, { backend: "js" }).then(
    () => [],
    ({ faults }) => faults,
  );
const [fields, lags] = [["density"], 4];

test.for([
  [
    { fields: ["density", "temprature"] },
    "fields[1]",
    'the model has no field "temprature"; did you mean "temperature"?',
  ],
  [{ fields: ["mass_fractions.Xe"] }, "fields[0]", '"mass_fractions.He"'],
  [{ spectrum: [{ fields: ["charge"] }] }, "spectrum[0].fields[0]", "expected one of: density, momentum"],
  [{ fields, burn_in: 100 }, "burn_in", "leaves no sample in the run's 100 steps"],
  [{ fields, every: 101 }, "every", "leaves no sample"],
  [{}, "", "asks for nothing"],
  [{ profiles: ["y"], spectrum: [{ fields }] }, "profiles", "needs statistics.fields"],
  [{ histogram: [{ field: "velocity", range: [0, 1] }] }, "histogram[0].field", 'one component, such as "velocity.x"'],
  [{ histogram: [{ field: "density", range: [1, 1] }] }, "histogram[0].range", "must rise"],
  [{ history_every: 5, histogram: [{ field: "density", range: [0, 1] }] }, "history_every", "there are none"],
  [{ spectrum: [{ fields }, { fields, name: "1" }] }, "spectrum[1].name", "also the name of spectrum[0]"],
  [{ spectrum: [{ fields, name: "a/b" }] }, "spectrum[0].name", "only letters"],
  [{ spectrum: [{ fields, region: { y: 6 } }] }, "spectrum[0].region.y", "past the 6 cells"],
  [{ spectrum: [{ fields, region: { x: [3, 3] } }] }, "spectrum[0].region.x", "holds no cell"],
  [{ spectrum: [{ fields, average: ["x", "y"] }] }, "spectrum[0]", "no axis left"],
  [{ correlation: [{ fields, lags }] }, "correlation[0]", "either modes or cells"],
  [{ correlation: [{ fields, lags: 11, cells: [[0, 0, 0]] }] }, "correlation[0].lags", "only 10 samples"],
  [
    {
      correlation: [
        {
          fields,
          lags,
          modes: [
            [1, 0, 0],
            [5, 0, 0],
          ],
        },
      ],
    },
    "correlation[0].modes[1]",
    "must be -4 to 4 along x, not 5",
  ],
  [
    { correlation: [{ fields, lags, average: ["y"], modes: [[1, 1, 0]] }] },
    "correlation[0].modes[0]",
    "must be 0 along y",
  ],
  [{ correlation: [{ fields, lags, cells: [[0, 6, 0]] }] }, "correlation[0].cells[0]", "must be 0 to 5 along y"],
])("%j is refused", async ([statistics, key, cause]) => {
  const expected = { key: key ? `statistics.${key}` : "statistics", cause: expect.stringContaining(cause) };
  expect(await faultsOf(gasInput({ ...base, statistics }))).toEqual([expected]);
});

test("a field that the model lacks is named beside a fault of the time step", async () => {
  const statistics = { fields: ["charge"], correlation: [{ fields, lags, cells: [[0, 0, 0]] }] };
  const faults = await faultsOf(gasInput({ ...base, statistics, time: { dt: -1, steps: 100, safety: 0.5 } }));
  expect(faults.map(({ key }) => key)).toEqual(["time.dt", "statistics.fields[0]", "statistics.correlation[0]"]);
});

test("statistics that cannot fit the memory are refused", async () => {
  const spectrum = Array(2000).fill({ fields: ["velocity", "momentum"], cross: true, full: true });
  const faults = await faultsOf(gasInput({ ...base, cells: [1024, 512, 1], statistics: { spectrum } }));
  expect(faults).toEqual([{ key: "domain.cells", cause: expect.stringContaining("with their statistics") }]);
});
