/** Shows a model's state to the statistics. */
import { type Component, componentsOf } from "../analysis/components.js";
import type { Subject } from "../analysis/samples.js";
import type { Patch } from "../grid/patch.js";
import { type List, readsField, readsList } from "../kernel/language/index.js";
import type { Memory } from "../kernel/memory.js";
import type { Equations, Fields, Observable } from "../models/model.js";

type State = Record<string, unknown>;

function measurable<S>({ outputs, observables }: Equations<S>): Record<string, Observable<S>> {
  return { ...outputs, ...observables };
}

export function measurableComponents<S>(equations: Equations<S>): Component[] {
  return componentsOf(measurable(equations));
}

export function subjectOf(equations: Equations<State>, patch: Patch, fields: Fields<State>, memory: Memory): Subject {
  const all = measurable(equations);
  const state = Object.entries(equations.state).map(([name, type]) => [name, readsField(type)]);
  let fillHalos: (() => Promise<void> | void) | undefined;
  return {
    components: measurableComponents(equations),
    scales: equations.scales,
    signature: { ...Object.fromEntries(state), memory: readsList("real") },
    fields: { ...fields, memory: memory.buffer } as unknown as Subject["fields"],
    valueOf: ({ field, index }, given, kernel) =>
      [all[field].value(given, kernel, given.memory as unknown as List<"real">)].flat()[index],
    preparation(components) {
      if (!components.some(({ field }) => all[field].readsNeighbours)) return undefined;
      fillHalos ??= equations.haloFiller?.(patch, fields);
      return fillHalos;
    },
  };
}
