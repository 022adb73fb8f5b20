/** The keys of a wall that every fluid has, and what they make it hold. */
import { z } from "zod";
import type { Sides } from "../grid/grid.js";
import type { Held } from "../grid/stencils.js";
import { positive, threeOf, type Wall } from "../input/common.js";
import type { Faults } from "../input/faults.js";
import type { Scales } from "../input/units.js";
import { AXIS_NAMES, type Axis, perAxis, type Real } from "../kernel/language/index.js";
import type { Walls } from "./fluxes.js";

export const solidSide = z.object({
  kind: z.enum(["no-slip", "slip"]).describe('"no-slip" or "slip"'),
  velocity: threeOf(z.number()).optional().describe("the velocity of a no-slip wall, in its own plane"),
  temperature: positive.optional().describe("makes the wall isothermal"),
});

export type SolidSide = z.output<typeof solidSide>;

export function checkWallVelocity({ key, side }: Wall<SolidSide>, axis: Axis, faults: Faults): void {
  if (side.velocity?.[axis]) {
    faults.add(`${key}.velocity`, `a wall moves only in its own plane, so its ${AXIS_NAMES[axis]} entry must be 0`);
  } else if (side.kind === "slip" && side.velocity?.some(Boolean)) {
    faults.add(`${key}.velocity`, 'a slip wall does not drag the fluid; use kind = "no-slip"');
  }
}

export function heldBy<Side>(
  walls: Sides<Wall<Side>> | undefined,
  value: (side: Side, end: number) => Real | undefined,
): Held {
  return [0, 1].map((end) => walls && value(walls[end].side, end)) as Held;
}

/** The walls of an axis in internal units, as if no species could cross them. */
export function closedWalls(
  walls: Sides<Wall<SolidSide>> | undefined,
  axis: Axis,
  species: number,
  scales: Scales,
): Walls {
  const nothing = heldBy(walls, () => undefined);
  const fractions = Array.from({ length: species }, () => nothing);
  return {
    velocity: perAxis((along) =>
      heldBy(walls, ({ kind, velocity }) =>
        kind === "no-slip" || along === axis ? scales.internal("velocity", velocity?.[along] ?? 0) : undefined,
      ),
    ),
    temperature: heldBy(walls, ({ temperature }) => temperature && scales.internal("temperature", temperature)),
    pressure: nothing,
    massFractions: fractions,
    moleFractions: fractions,
  };
}
