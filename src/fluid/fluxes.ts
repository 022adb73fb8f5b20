/**
 * The fluctuating Navier-Stokes equations of a mixture:
 *
 *   ∂ρ_i/∂t + ∇·(ρ_i v + F_i) = 0
 *   ∂(ρv)/∂t + ∇·(ρvv + p + Π - K) = ρg
 *   ∂(ρE)/∂t + ∇·((ρE + p)v + (Π - K)·v + Q) = ρv·g
 *
 * The state is in cells and the fluxes on faces. The parts of the stress Π that mix directions, and the noise that
 * balances them, are on nodes. Every dissipative flux and its noise share one stencil, so that the scheme satisfies
 * the fluctuation-dissipation theorem exactly, at walls too. K is the Korteweg stress of capillarity.ts.
 * Balakrishnan, Garcia, Donev and Bell (2014), equations 1 to 4 and 22 to 34; docs/compressible.md lists departures.
 */
import type { Grid } from "../grid/grid.js";
import { Corner, divergence, Face, type Held, type Interpolation } from "../grid/stencils.js";
import {
  type Axis,
  add,
  cholesky,
  dot,
  type Kernel,
  type Matrix,
  mapEach,
  mapValues,
  math,
  matrix,
  mul,
  neg,
  perAxis,
  plain,
  type Real,
  sub,
  sum,
  type Triple,
  times,
} from "../kernel/language/index.js";
import { kortewegStress } from "./capillarity.js";
import {
  type Conserved,
  conservedOf,
  type Fluid,
  normalised,
  type Primitive,
  presentDensities,
  primitiveOf,
} from "./fluid.js";

/** What the two walls of an axis hold fixed. A periodic axis holds nothing. */
export interface Walls {
  velocity: Triple<Held>;
  temperature: Held;
  /** The last three are held by reservoirs, and only by them. */
  pressure: Held;
  massFractions: Held[];
  moleFractions: Held[];
}

/** The problem, in internal units. */
export interface Flow {
  grid: Grid;
  fluid: Fluid;
  walls: Triple<Walls>;
  gravity: Triple;
  /** The species whose flux is minus the sum of the others. The most abundant, so that rounding creates no other. */
  dependent: number;
  interpolation: Interpolation;
  /** κ of the Korteweg stress, if the fluid has one. It needs a third ghost cell. */
  gradientEnergy?: number;
}

/** Independent normals of variance 2k/(ΔV Δt), for the low face of each axis and for the low node. */
export type Noise = (place: Axis | "node", count: number) => Real[];

/** Three for stress, one for heat, and one for each independent species, in this order. */
export function normalsOnFace(species: number): number {
  return 3 + species;
}

/** What cells give the faces and nodes around them. Matrices have rows only for the independent species. */
interface Cell extends Primitive {
  viscosity: Real;
  bulkViscosity: Real;
  conductivity: Real;
  diffusion: Matrix;
  thermalRatios: Real[];
  /** What each noise has its variance from: ηT, (κ + η/3)T, λT², m̄/k, and the lower triangle of C diag Y. */
  shearVariance: Real;
  bulkVariance: Real;
  heatVariance: Real;
  meanMass: Real;
  speciesCovariance: Matrix;
}

function cellOf(flow: Flow, state: Conserved, kernel: Kernel): Cell {
  const { grid, fluid, gravity, dependent } = flow;
  const local = primitiveOf(fluid, state);
  // A mirrored pressure would have no gradient at a wall, where it must carry the weight of the gas.
  const depth = sum(grid.axes.map((axis) => mul(gravity[axis], grid.fromMirrorImage(kernel.cell, axis))));
  const primitive = kernel.stage("primitives", { ...local, pressure: add(local.pressure, mul(local.density, depth)) });

  const densities = presentDensities(state);
  const T = plain(primitive.temperature);
  const { diffusion, ...coefficients } = fluid.transport(densities, T);
  const { viscosity, bulkViscosity, conductivity } = coefficients;
  const independent = <Entry>(list: Entry[]): Entry[] => list.toSpliced(dependent, 1);
  const Y = normalised(densities);
  const covariance = independent(diffusion).map((row) => independent(row.map((entry, j) => mul(entry, Y[j]))));
  const transport = kernel.stage("transport", {
    ...coefficients,
    diffusion: independent(diffusion),
    shearVariance: mul(viscosity, T),
    bulkVariance: math`(${bulkViscosity} + ${viscosity} / 3) * ${T}`,
    heatVariance: math`${conductivity} * ${T}^2`,
    meanMass: math`${sum(densities)} / ${dot(fluid.gasConstants, densities)}`,
    speciesCovariance: covariance.map((row, i) => row.slice(0, i + 1)),
  });
  return { ...primitive, ...transport };
}

/** N_ab = -η ∂_b v_a + δ_ab [-(κ - 2η/3) ∇·v + noise], with one normal for the whole node. */
function nodeStress(node: Corner, cell: Cell, normal: Real): Matrix {
  const [viscosity, bulkViscosity] = [node.mean(cell.viscosity), node.mean(cell.bulkViscosity)];
  const gradient = matrix(3, (a, b) => node.gradient(cell.velocity[a], b as Axis));
  const expansion = sum(times(3, (a) => gradient[a][a]));
  const random = math`sqrt(${node.mean(cell.bulkVariance)}) * ${node.noiseFactor()} * ${normal}`;
  const isotropic = math`${random} - (${bulkViscosity} - 2 / 3 * ${viscosity}) * ${expansion}`;
  return matrix(3, (a, b) => sub(a === b ? isotropic : 0, mul(viscosity, gradient[a][b])));
}

/** The fluxes through the low face of a cell along one axis. */
class FaceFluxes {
  private readonly walls: Walls;

  constructor(
    private readonly flow: Flow,
    private readonly face: Face,
    private readonly cell: Cell,
  ) {
    this.walls = flow.walls[face.axis];
  }

  /** Of ρ_i, ρv and ρE, with the pressure. The normal velocity vanishes on a wall, as its mirror image is odd. */
  advective(): Conserved {
    const { face, flow } = this;
    const at = mapEach<Primitive>(this.cell, (value) => face.interpolate(value, flow.interpolation));
    const densities = at.massFractions.map((fraction) => mul(at.density, fraction));
    const carried = conservedOf(flow.fluid, densities, at.velocity, at.temperature);
    const flux = mapEach({ ...carried, energy: add(carried.energy, at.pressure) }, (amount) =>
      mul(amount, at.velocity[face.axis]),
    );
    flux.momentum[face.axis] = add(flux.momentum[face.axis], at.pressure);
    return flux;
  }

  /** The dissipative fluxes with their noise, and the Korteweg stress, of which `capillary` is the part in cells. */
  dissipative(nodeRow: Real[], normals: Real[], capillary: Real): Conserved {
    const { face, cell, walls } = this;
    // A slip wall bears no shear, not even that of an interface which meets it.
    const stress = perAxis((b) =>
      add(this.shearStress(b, normals[b]), mul(face.open(walls.velocity[b]), face.meanOfNodes(nodeRow[b]))),
    );
    stress[face.axis] = sub(stress[face.axis], face.interpolate(capillary, this.flow.interpolation));
    const velocity = perAxis((b) => face.value(cell.velocity[b], walls.velocity[b]));
    const species = this.speciesFlux(normals.slice(4));
    return {
      densities: species,
      momentum: stress,
      energy: add(dot(stress, velocity), this.heatFlux(species, normals[3])),
    };
  }

  /** -η ∂_a v_b + noise, on the face with normal a. */
  private shearStress(b: Axis, normal: Real): Real {
    const { face, cell } = this;
    const held = this.walls.velocity[b];
    const random = math`sqrt(${face.mean(cell.shearVariance)}) * ${face.noiseFactor(held)} * ${normal}`;
    return math`${random} - ${face.mean(cell.viscosity)} * ${face.gradient(cell.velocity[b], held)}`;
  }

  /** F = -C (∇X + (X - Y) ∇p/p + X χ ∇T/T) + B Z, with B Bᵀ = 2 m̄ C diag Y. None of it crosses a closed wall. */
  private speciesFlux(normals: Real[]): Real[] {
    const { face, cell, walls } = this;
    const relativeGradient = (value: Real, held: Held): Real =>
      math`${face.gradient(value, held)} / ${face.value(value, held)}`;
    const baric = relativeGradient(cell.pressure, walls.pressure);
    const thermal = relativeGradient(cell.temperature, walls.temperature);
    const forces = cell.moleFractions.map((fraction, i) => {
      const X = face.value(fraction, walls.moleFractions[i]);
      const Y = face.value(cell.massFractions[i], walls.massFractions[i]);
      const [gradient, ratio] = [face.gradient(fraction, walls.moleFractions[i]), face.mean(cell.thermalRatios[i])];
      return math`${gradient} + (${X} - ${Y}) * ${baric} + ${X} * ${ratio} * ${thermal}`;
    });

    const meanOf = (entries: Matrix): Matrix => mapEach(entries, (entry) => face.mean(entry));
    const root = cholesky(meanOf(cell.speciesCovariance));
    const amplitude = math`sqrt(${face.mean(cell.meanMass)}) * ${face.noiseFactor(walls.pressure)}`;
    const fluxes = meanOf(cell.diffusion).map(
      (row, i) => math`${amplitude} * ${dot(root[i], normals)} - ${face.open(walls.pressure)} * ${dot(row, forces)}`,
    );
    return fluxes.toSpliced(this.flow.dependent, 0, neg(sum(fluxes)));
  }

  /** Q = -λ ∇T + noise + Σ (R_i T χ_i + h_i) F_i. An adiabatic wall has no Soret flux, and so no Dufour flux either. */
  private heatFlux(species: Real[], normal: Real): Real {
    const { face, cell } = this;
    const { gasConstants, equationOfState } = this.flow.fluid;
    const held = this.walls.temperature;
    const T = face.value(cell.temperature, held);
    const random = math`sqrt(${face.mean(cell.heatVariance)}) * ${face.noiseFactor(held)} * ${normal}`;
    const conduction = math`${random} - ${face.mean(cell.conductivity)} * ${face.gradient(cell.temperature, held)}`;
    const heats = cell.thermalRatios.map((ratio, i) => mul(gasConstants[i], face.mean(ratio)));
    const dufour = math`${face.open(held)} * ${T} * ${dot(heats, species)}`;
    return sum([conduction, dufour, dot(equationOfState.enthalpies(T), species)]);
  }
}

/** The time derivative of the state in the kernel's cell. It reads two ghost cells, with edges and corners. */
export function rateOfChange(flow: Flow, state: Conserved, noise: Noise, kernel: Kernel): Conserved {
  const { grid, gravity } = flow;
  const cell = cellOf(flow, state, kernel);
  const [nodeNormal] = noise("node", 1);
  const kappa = flow.gradientEnergy;
  const korteweg = kappa ? kortewegStress(grid, kappa, sum(state.densities), cell.temperature, kernel) : undefined;
  const viscous = nodeStress(new Corner(grid, kernel.cell), cell, nodeNormal);
  const nodes = kernel.stage("nodes", korteweg ? mapValues([viscous, korteweg.onNode], sub) : viscous);

  const fluxes = grid.axes.map((axis) => {
    const through = new FaceFluxes(flow, new Face(grid, kernel.cell, axis), cell);
    const normals = noise(axis, normalsOnFace(state.densities.length));
    const flux = mapValues(
      [through.advective(), through.dissipative(nodes[axis], normals, korteweg?.inCell ?? 0)],
      add,
    );
    return kernel.stage(`flux ${axis}`, flux);
  });

  const sources: Conserved = {
    densities: state.densities.map(() => 0),
    momentum: perAxis((axis) => mul(gravity[axis], sum(state.densities))),
    energy: dot(gravity, state.momentum),
  };
  return mapValues([sources, ...fluxes], (source, ...flux) =>
    sub(
      source,
      divergence(grid, (axis) => flux[grid.axes.indexOf(axis)]),
    ),
  );
}
