/**
 * The Stokes system with uniform coefficients, a Fourier mode at a time. With H = θ − μ∇², it is H v + ∇(π − μ s) = f.
 *
 * Between two walls, let w be the velocity across them, K the square of the mode's wavenumber, and F the divergence of f
 * along the walls. Then H [(K − ∂²) w + ∂s] = K f_w + ∂F if the walls slip: two tridiagonal systems, far better
 * conditioned than their product. A wall that sticks adds 2μ/h⁴ to the row beside it, which the Woodbury formula allows for.
 */
import type { Grid } from "../../grid/grid.js";
import {
  type Axis,
  add,
  and,
  atLeast,
  div,
  equal,
  type Int,
  less,
  math,
  mul,
  neg,
  type Real,
  select,
  sub,
  sum,
  times,
} from "../../kernel/language/index.js";
import { type Complex, product } from "../fft/butterfly.js";
import { type Column, evenBand, type Line, type ModeRule, type Wave } from "../modes.js";
import type { Walls } from "./stresses.js";

const parts = (part: (which: number) => Real): Complex => [part(0), part(1)];
const over = (value: Real, divisor: Real): Real => select(equal(divisor, 0), 0, div(value, divisor));
const read = (columns: Column[], row: Int): Complex => parts((which) => columns[which].get(row));

/** Of components along some axes. From faces to centres, a difference is minus the conjugate of the gradient. */
function divergence({ gradient }: Wave, axes: Axis[], values: Complex[]): Complex {
  const terms = axes.map((axis, at) => product([neg(gradient[axis][0]), gradient[axis][1]], values[at]));
  return parts((which) => sum(terms.map((term) => term[which])));
}

function periodic({ axes }: Grid, wave: Wave, given: Complex[]): Complex[] {
  const { mass, stiffness } = wave.given;
  const [helmholtz, source] = [add(mass, mul(stiffness, wave.square)), given[axes.length] ?? [0, 0]];
  const spread = divergence(wave, axes, given);
  const pressure = parts((which) => over(sub(mul(helmholtz, source[which]), spread[which]), wave.square));
  const velocity = axes.map((axis, at) => {
    const push = product(wave.gradient[axis], pressure);
    return parts((which) => over(sub(given[at][which], push[which]), helmholtz));
  });
  return [...velocity, parts((which) => add(pressure[which], mul(stiffness, source[which])))].slice(0, given.length);
}

function betweenWalls(grid: Grid, walls: Walls, wave: Wave, line: Line, across: Axis): void {
  const { kernel, length, spectrum, spare } = line;
  const [{ mass, stiffness }, K, h] = [wave.given, wave.square, grid.spacing[across]];
  const along = grid.axes.filter((axis) => axis !== across);
  const [normal, ...tangents] = [across, ...along].map((axis) => spectrum[grid.axes.indexOf(axis)]);
  const last: Column[] | undefined = spectrum[grid.axes.length];
  const [drive, w, [response]] = [spare.slice(0, 2), spare.slice(2, 4), spare.slice(4)];
  const [shift, coupling] = [add(mass, mul(stiffness, K)), mul(stiffness, h ** -2)];
  const drags = walls.sticks(across).map((sticks) => (sticks ? mul(2, coupling) : 0));
  const atCentres = evenBand(coupling, shift, drags);

  const source = (row: Int, which: number): Real => last?.[which].get(row) ?? 0;
  const tangential = (row: Int): Complex =>
    divergence(
      wave,
      along,
      tangents.map((each) => read(each, row)),
    );
  /** H of values at the centres. Beyond the ends they may be anything. */
  const helmholtz = (value: (row: Int) => Real, row: Int): Real => {
    const [isFirst, isLast, here] = [equal(row, 0), equal(row, length - 1), value(row)];
    const towards = (other: number): Real => mul(coupling, sub(here, value(add(row, other))));
    return sum([
      mul(atCentres(isFirst, isLast).excess, here),
      select(isFirst, 0, towards(-1)),
      select(isLast, 0, towards(1)),
    ]);
  };

  kernel.loop(0, length, (row) => {
    for (const [which, part] of tangential(row).entries()) drive[which].set(row, part);
  });
  const unknowns = [...w, response];
  const slope = (value: (row: Int) => Real, row: Int): Real => mul(1 / h, sub(value(row), value(sub<"int">(row, 1))));
  const dragged = (row: Int, which: number): Real =>
    sub(
      drive[which].get(row),
      mul(evenBand(0, 0, drags)(equal(row, 0), equal(row, length - 1)).excess, source(row, which)),
    );
  const driven = (row: Int): Real[] => [
    ...parts((which) =>
      add(
        mul(K, normal[which].get(row)),
        slope((at) => dragged(at, which), row),
      ),
    ),
    select(equal(row, 1), 1, 0),
  ];
  line.solve(1, evenBand(coupling, shift, [coupling, coupling]), driven, unknowns);
  const fed = (row: Int): Real[] =>
    unknowns.map((each, which) => sub(each.get(row), each === response ? 0 : slope((at) => source(at, which), row)));
  line.solve(1, evenBand(h ** -2, K, [h ** -2, h ** -2]), fed, unknowns);

  // The response to a force beside the high wall is the mirror image of that beside the low one.
  const [low, high] = drags.map((drag) => mul(drag, h ** -2));
  const [near, far] = [1, length - 1].map((row) => response.get(row));
  const [a, b, c, d] = [math`1 + ${low} * ${near}`, mul(low, far), mul(high, far), math`1 + ${high} * ${near}`];
  const forces = times(2, (which) => {
    const [first, second] = [mul(low, w[which].get(1)), mul(high, w[which].get(length - 1))];
    return [math`${d} * ${first} - ${b} * ${second}`, math`${a} * ${second} - ${c} * ${first}`].map((each) =>
      div(each, math`${a} * ${d} - ${b} * ${c}`),
    );
  });
  kernel.loop(1, length, (row) => {
    const [fromLow, fromHigh] = [response.get(row), response.get(sub<"int">(length, row))];
    for (const [which, [first, second]] of forces.entries())
      w[which].set(row, math`${w[which].get(row)} - ${first} * ${fromLow} - ${second} * ${fromHigh}`);
  });

  // Now, as the pressure will take the place of the source.
  for (const [which, column] of (last ? drive : []).entries())
    kernel.loop(0, length, (row) =>
      column.set(
        row,
        sub(
          column.get(row),
          helmholtz((at) => source(at, which), row),
        ),
      ),
    );

  const columns = tangents.flat();
  line.solve(0, atCentres, (row) => columns.map((each) => each.get(row)), columns);

  const onFace = (row: Int, which: number): Real =>
    select(and(atLeast(row, 1), less(row, length)), w[which].get(row), 0);
  const squeeze = (row: Int, which: number): Real => mul(1 / h, sub(onFace(row, which), onFace(add(row, 1), which)));
  const uniform = times(last ? 2 : 0, () => kernel.variable("real", 0));
  kernel.loop(0, length, (row) => {
    // What the components along the walls have of divergence is set by continuity.
    const found = tangential(row);
    const excess = parts((which) => over(sub(found[which], add(source(row, which), squeeze(row, which))), K));
    for (const [at, axis] of along.entries()) {
      for (const [which, change] of product(wave.gradient[axis], excess).entries())
        tangents[at][which].set(row, add(tangents[at][which].get(row), change));
    }
    for (const [which, carried] of uniform.entries()) {
      // The mode that is uniform along the walls has its pressure from the balance across them.
      const bending = mul(
        stiffness,
        slope((at) => squeeze(at, which), row),
      );
      const rise = math`${normal[which].get(row)} - ${mass} * ${onFace(row, which)} - ${bending}`;
      carried.set(select(equal(row, 0), 0, add(carried.get(), mul(h, rise))));
      const wavy = over(
        sub(
          helmholtz((at) => squeeze(at, which), row),
          drive[which].get(row),
        ),
        K,
      );
      last?.[which].set(row, add(select(equal(K, 0), carried.get(), wavy), mul(stiffness, source(row, which))));
    }
    for (const [which, column] of normal.entries()) column.set(row, onFace(row, which));
  });
}

/** Without `withPressure` the source is zero, and there is a transform less each way. */
export function stokesRule(grid: Grid, walls: Walls, withPressure: boolean): ModeRule {
  return {
    components: grid.axes.length + Number(withPressure),
    spare: 5,
    periodic: (wave, given) => periodic(grid, wave, given),
    betweenWalls: (wave, line, axis) => betweenWalls(grid, walls, wave, line, axis),
  };
}
