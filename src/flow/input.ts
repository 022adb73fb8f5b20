/** The keys that the models of incompressible flow share: walls, forcing and the solvers. */
import { z } from "zod";
import { positive, threeOf } from "../input/common.js";
import { profileIn } from "../input/profile.js";
import { PRECONDITIONERS } from "../solvers/stokes/iterative.js";

export const inTime = profileIn("t");

export const flowSide = z.object({
  kind: z.enum(["no-slip", "slip"]).describe('"no-slip" or "slip"'),
  velocity: threeOf(inTime).optional().describe("of the wall, or of the fluid through it"),
});

export type FlowSide = z.output<typeof flowSide>;

const whole = z.number().int().min(1);

export const solverKeys = z.object({
  method: z.enum(["auto", "direct", "gmres"]).default("auto"),
  preconditioner: z.enum(PRECONDITIONERS).default("projection"),
  tolerance: positive.max(0.5).optional().describe("of the preconditioned residual; by default 1e-9, or 1e-4 in f32"),
  absolute_tolerance: positive.optional().describe("a change that is small enough in any case"),
  restart: whole.max(50).default(10).describe("iterations between restarts of GMRES"),
  max_iterations: whole.default(500),
  fixed_iterations: whole.optional().describe("take so many, whatever the residual"),
});

export const wallStencil = z.enum(["linear", "quadratic"]).default("linear").describe("of the shear on a no-slip wall");
