/** What is written and measured of a staggered velocity. */
import type { FieldShape } from "../analysis/components.js";
import { type Axis, type Kernel, type List, perAxis, type Real, sub } from "../kernel/language/index.js";
import type { Flow } from "../solvers/stokes/stresses.js";

export interface FlowField<State> extends FieldShape {
  readsNeighbours?: boolean;
  value(state: State, kernel: Kernel, memory: List<"real">): Real | Real[];
}

export type FlowOf<State> = (...given: Parameters<FlowField<State>["value"]>) => Flow;

function vectorOf<State>(
  flowOf: FlowOf<State>,
  quantity: FieldShape["quantity"],
  along: (flow: Flow, axis: Axis) => Real,
): FlowField<State> {
  return {
    quantity,
    components: "vector",
    readsNeighbours: true,
    value: (...given) => perAxis((axis) => along(flowOf(...given), axis)),
  };
}

export function velocityOutputs<State>(flowOf: FlowOf<State>): Record<string, FlowField<State>> {
  return {
    velocity: vectorOf(flowOf, "velocity", (flow, axis) => flow.atCentre(axis)),
    face_velocity: vectorOf(flowOf, "velocity", (flow, axis) => (flow.axes.includes(axis) ? flow.along(axis) : 0)),
  };
}

/** Each component lies on the cell's low edge along its axis. */
export function vorticity<State>(flowOf: FlowOf<State>): FlowField<State> {
  return vectorOf(flowOf, "rate", (flow, axis) => {
    const [a, b] = [1, 2].map((turn) => ((axis + turn) % 3) as Axis);
    return [a, b].every((each) => flow.axes.includes(each)) ? sub(flow.slope(b, a), flow.slope(a, b)) : 0;
  });
}
