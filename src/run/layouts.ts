/** The datasets of a fields file and of a checkpoint, from a model's declaration. */
import type { Common } from "../input/common.js";
import { unitOf } from "../input/units.js";
import { type Precision, valuesOf } from "../kernel/language/index.js";
import type { Equations, StateField, Survey } from "../models/model.js";
import { type Encoding, FIELDS_GROUP, type GridFileLayout, STATE_GROUP } from "../output/layout.js";

/** f32 keeps three digits of a fluctuation of this size, relative to the mean. */
const SMALLEST_IN_SINGLE = 1e-4;
/** Leaves f32 room on both sides of a quantity's typical size. */
const RANGE_OF_SINGLE = 1e20;

export function fieldsLayout(
  input: Common,
  survey: Survey,
  equations: Equations,
  precision: Precision,
): GridFileLayout {
  const outputs = Object.entries(equations.outputs);
  const inRange = outputs
    .map(([, { quantity }]) => equations.scales.of(quantity))
    .every((scale) => Math.max(scale, 1 / scale) < RANGE_OF_SINGLE);
  return {
    group: FIELDS_GROUP,
    cells: input.domain.cells,
    element: inRange && survey.fluctuation >= SMALLEST_IN_SINGLE ? precision : "f64",
    extent: { size: input.domain.size, unit: unitOf("length", input.units) },
    datasets: outputs.map(([name, { quantity, components, conserved }]) => ({
      name,
      conserved,
      components: components === "vector" ? 3 : components?.length,
      attributes: { unit: unitOf(quantity, input.units), ...(Array.isArray(components) && { components }) },
    })),
  };
}

export function encodingOf(field: StateField<unknown>): Encoding {
  return {
    reference: valuesOf(field.reference) as number[],
    scale: valuesOf(field.scales, field.reference) as number[],
  };
}

export function checkpointLayout(input: Common, equations: Equations, precision: Precision): GridFileLayout {
  const datasets = Object.entries<StateField<unknown>>(equations.state).map(([name, field]) => {
    const encoding = encodingOf(field);
    return { name, components: encoding.scale.length, attributes: { ...encoding } };
  });
  return { group: STATE_GROUP, cells: input.domain.cells, element: precision, datasets };
}
