/** What an input says of the box in which an incompressible fluid flows: its walls, and what enters through them. */
import type { Grid, Sides } from "../grid/grid.js";
import type { Patch } from "../grid/patch.js";
import { Mesh } from "../grid/staggered.js";
import { type Boundary, type Common, gridOf, wallsOf } from "../input/common.js";
import { figure } from "../input/faults.js";
import { dependsOn, type Profile } from "../input/profile.js";
import type { Scales } from "../input/units.js";
import { AXES, type Axis, abs, add, type Kernel, mul, type Real, sub, sum } from "../kernel/language/index.js";
import { StepFailure } from "../solvers/settings.js";
import { Flow, type Walls } from "../solvers/stokes/stresses.js";
import { Sums } from "../solvers/sums.js";
import type { FlowSide } from "./input.js";
import { onFaces, Place } from "./place.js";

export interface ChannelInput extends Common {
  boundary: Boundary<FlowSide>;
  scheme: { wall_stencil: "linear" | "quadratic" };
}

export const WALL_POINTS = ["low wall", "high wall"] as const;
/** Of all that flows in and out, the share that may be unaccounted for. */
export const IMBALANCE = { f64: 1e-9, f32: 1e-5 };

export function imbalanceText(net: number, gross: number): string {
  return `what enters the box differs from what leaves it, by ${figure((100 * Math.abs(net)) / gross)}% of their sum over the faces of cells`;
}

export class Channel {
  /** In the input's units, and in internal ones. */
  readonly given: Grid;
  readonly grid: Grid;
  readonly walls: Walls;
  /** Whether any fluid passes a wall, and whether any wall's velocity changes with time. */
  readonly isOpen: boolean;
  readonly changes: boolean;

  constructor(
    private readonly input: ChannelInput,
    readonly scales: Scales,
    /** Of volume, in each cell. */
    private readonly source: Profile = 0,
  ) {
    this.given = gridOf(input);
    this.grid = this.given.inUnitsOf(scales.of("length"));
    this.walls = {
      sticks: (axis) => [0, 1].map((side) => this.sides(axis)?.[side].kind === "no-slip") as Sides<boolean>,
      finer: input.scheme.wall_stencil === "quadratic",
    };
    this.isOpen = source !== 0 || AXES.some((axis) => this.sides(axis)?.some(({ velocity }) => velocity?.[axis]));
    this.changes = dependsOn(
      "t",
      source,
      ...AXES.flatMap((axis) => this.sides(axis)?.flatMap(({ velocity }) => velocity) ?? []),
    );
  }

  sides(axis: Axis): FlowSide[] | undefined {
    return wallsOf(this.input.boundary, axis)?.map(({ side }) => side);
  }

  placeOf({ cell }: Kernel): Place {
    return new Place(this.given, this.scales, cell);
  }

  /** A stored velocity, with the walls as they are at a time. */
  flow(kernel: Kernel, stored: readonly Real[], t: Real): Flow {
    const place = this.placeOf(kernel);
    const ofWalls = (axis: Axis, component: Axis): Sides<Real> =>
      WALL_POINTS.map((wall, side) =>
        place.value(
          this.sides(axis)?.[side].velocity?.[component] ?? 0,
          "velocity",
          { ...onFaces(component), [axis]: wall },
          { t },
        ),
      ) as Sides<Real>;
    return new Flow(new Mesh(this.grid, kernel.cell), this.grid.axes, stored, this.walls, ofWalls);
  }

  /** The divergence that a stored velocity lacks, at a time. */
  shortfall(kernel: Kernel, stored: readonly Real[], t: Real): Real {
    return sub(this.placeOf(kernel).value(this.source, "rate", {}, { t }), this.flow(kernel, stored, t).divergence());
  }

  /** Gives what throws if the flows through the walls do not add up at a time. Those of the start were checked with the input. */
  balanceCheck(patch: Patch): (t: number) => Promise<void> | void {
    if (!this.isOpen || !this.changes) return () => {};
    const [sums, still] = [Sums.of(patch), this.grid.axes.map(() => 0)];
    const gross = (kernel: Kernel, t: Real): Real => {
      const flow = this.flow(kernel, still, t);
      const through = this.grid.axes.map((axis) =>
        mul(2 / this.grid.spacing[axis], flow.mesh.meanUp(abs(flow.along(axis)), axis)),
      );
      return add(sum(through), abs(this.placeOf(kernel).value(this.source, "rate", {}, { t })));
    };
    const queues = [
      sums.kernel("net inflow", { t: "real" }, ({ t }, kernel) => this.shortfall(kernel, still, t)),
      sums.kernel("gross inflow", { t: "real" }, ({ t }, kernel) => gross(kernel, t)),
    ];
    return async (t) => {
      for (const queue of queues) queue({ t });
      const [net, all] = await sums.results();
      if (Math.abs(net) > IMBALANCE[patch.runtime.device.precision] * all)
        throw new StepFailure(`at t = ${figure(t)}, ${imbalanceText(net, all)}`);
    };
  }
}
