/** The checks of an input that the models of incompressible flow share, and what `check` says of their solver. */
import type { Grid } from "../grid/grid.js";
import type { Scan } from "../grid/scan.js";
import { gridOf, wallsOf } from "../input/common.js";
import type { Faults } from "../input/faults.js";
import { axesOf, type Profile, ProfileCheck, valueAt } from "../input/profile.js";
import { AXES, AXIS_NAMES, abs, max, mul, type Triple } from "../kernel/language/index.js";
import { isDirect, type StokesProblem, type StokesSettings } from "../solvers/stokes/index.js";
import { type ChannelInput, IMBALANCE, imbalanceText, WALL_POINTS } from "./channel.js";
import { type Point, positionOf } from "./place.js";

/** It is finite, and nothing along an axis that is one cell thick. */
export async function checkVector(
  key: string,
  vector: Triple<Profile> | undefined,
  grid: Grid,
  faults: Faults,
  scan: Scan,
): Promise<void> {
  for (const axis of vector ? AXES : []) {
    await new ProfileCheck(faults, scan).within(`${key}[${axis}]`, "finite", vector?.[axis] as Profile);
    if (grid.flat[axis] && vector?.[axis] && faults.sound(`${key}[${axis}]`))
      faults.add(`${key}[${axis}]`, `must be 0, as the grid is one cell thick along ${AXIS_NAMES[axis]}`);
  }
}

async function checkBalance(input: ChannelInput, source: Profile, faults: Faults, scan: Scan): Promise<void> {
  const grid = gridOf(input);
  const means = async (profile: Profile, point: Point, factor: number): Promise<number[]> => {
    const found = await scan(axesOf([profile]), (centre) => {
      const value = valueAt(profile, positionOf(grid, centre, point));
      // Rounding on a wall is judged against the values that the expression takes inside too.
      return [value, max(abs(value), mul(IMBALANCE.f32, abs(valueAt(profile, centre))))];
    });
    return [factor * found[0].mean, Math.abs(factor) * found[1].mean];
  };
  const parts = [await means(source, {}, 1)];
  for (const axis of AXES) {
    for (const [side, wall] of wallsOf(input.boundary, axis)?.entries() ?? [])
      parts.push(
        await means(wall.side.velocity?.[axis] ?? 0, { [axis]: WALL_POINTS[side] }, (1 - 2 * side) / grid.size[axis]),
      );
  }
  const [net, gross] = [0, 1].map((which) => parts.reduce((total, part) => total + part[which], 0));
  if (Math.abs(net) > IMBALANCE.f64 * gross)
    faults.add(source === 0 ? "boundary" : "problem.source", imbalanceText(net, gross));
}

export async function checkChannel(
  input: ChannelInput,
  faults: Faults,
  scan: Scan,
  source: Profile = 0,
): Promise<void> {
  const grid = gridOf(input);
  if (grid.axes.length < 2) faults.add("domain.cells", "must have more than one cell along at least two axes");
  for (const axis of AXES) {
    for (const { key, side } of new Map(wallsOf(input.boundary, axis)?.map((wall) => [wall.key, wall])).values()) {
      if (!faults.sound(key)) continue;
      await checkVector(`${key}.velocity`, side.velocity, grid, faults, scan);
      if (side.kind === "slip" && side.velocity?.some((each, other) => other !== axis && each))
        faults.add(
          `${key}.velocity`,
          "a slip wall cannot drag the fluid along; only the entry across it may be other than 0",
        );
    }
  }
  if (input.scheme?.wall_stencil === "quadratic") {
    if (input.noise?.enabled)
      faults.add("scheme.wall_stencil", '"quadratic" cannot balance noise; set noise.enabled = false');
    if (AXES.some((axis) => !grid.periodic[axis] && grid.cells[axis] < 2))
      faults.add("scheme.wall_stencil", '"quadratic" needs two cells between walls');
  }
  if (faults.sound("boundary", "problem.source")) await checkBalance(input, source, faults, scan);
}

export const NOT_DIRECT = "needs uniform coefficients, walls across at most one axis, and the linear wall stencil";

export function solverFigure(
  grid: Grid,
  problem: Omit<StokesProblem, "withPressure">,
  settings: StokesSettings,
  faults: Faults,
): [string, string] {
  const direct = isDirect(grid, problem, settings);
  if (settings.method === "direct" && !direct) faults.add("solver.method", `"direct" ${NOT_DIRECT}`);
  const byModes = grid.periodic.every(Boolean) ? "FFT" : "FFT, and tridiagonal solves between the walls";
  return [
    "Stokes solver",
    direct ? byModes : `GMRES with multigrid, and the ${settings.preconditioner} preconditioner`,
  ];
}

/** The components of the fields of a Stokes solver, roughly. */
export function stokesFootprint(grid: Grid, { restart }: StokesSettings, direct: boolean): number[] {
  return Array.from({ length: direct ? 5 : restart + 8 }, () => grid.axes.length + 1);
}
