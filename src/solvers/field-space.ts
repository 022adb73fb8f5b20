/** Fields of a patch as the vectors of a Krylov solver. */
import type { Patch } from "../grid/patch.js";
import {
  add,
  cellCount,
  equal,
  type FieldType,
  mul,
  type Real,
  readsField,
  type Signature,
  select,
  sub,
  sum,
  times,
  type WrittenField,
  writesField,
} from "../kernel/language/index.js";
import type { Field, GridKernel, Outside } from "../kernel/runtime.js";
import type { Space, Term } from "./krylov.js";
import { Sums } from "./sums.js";

/** A kernel may take one for a field with fewer components, and then sees the first of them. */
export type Vector = Field<Real[]>;

export function listType(count: number): FieldType<Real[]> {
  return { reference: times(count, () => 0) };
}

/** A GPU binds at least eight buffers, of which the runtime takes two. */
const TERMS_AT_ONCE = 3;

export class FieldSpace implements Space<Vector> {
  /** Of the last component in a dot product, where that has another unit than the rest. */
  lastWeight = 1;
  private readonly type: FieldType<Real[]>;
  private readonly sums: Sums;
  /** By the number of terms. Each is built when first needed. */
  private readonly combiners: GridKernel<Signature>[] = [];
  private queueDot?: (given: { a: Vector; b: Vector; weight: number }) => void;
  private readonly centrers = new Map<
    number,
    { queue(given: { values: Vector }): void; subtract(given: { values: Vector; mean: number }): void }
  >();

  constructor(
    private readonly patch: Patch,
    components: number,
  ) {
    this.type = listType(components);
    this.sums = Sums.of(patch);
  }

  create(): Vector {
    return this.patch.field(this.type);
  }

  combine(into: Vector, terms: Term<Vector>[]): void {
    const inPlace = terms[0]?.[1] === into;
    let [kept, rest] = inPlace ? [terms[0][0], terms.slice(1)] : [0, terms];
    do {
      const some = rest.slice(0, TERMS_AT_ONCE);
      const given: Record<string, unknown> = { into, kept };
      for (const [index, [factor, vector]] of some.entries())
        [given[`factor${index}`], given[`vector${index}`]] = [factor, vector];
      this.combiner(some.length)(given as Outside<Signature>);
      [kept, rest] = [1, rest.slice(TERMS_AT_ONCE)];
    } while (rest.length > 0);
  }

  dots(pairs: [Vector, Vector][]): Promise<number[]> {
    const signature = { a: readsField(this.type), b: readsField(this.type), weight: "real" } as const;
    this.queueDot ??= this.sums.kernel("dot", signature, ({ a, b, weight }) =>
      sum(a.map((value, at) => (at + 1 < a.length ? mul(value, b[at]) : mul(mul(weight, value), mul(weight, b[at]))))),
    );
    for (const [a, b] of pairs) this.queueDot({ a, b, weight: this.lastWeight });
    return this.sums.results();
  }

  /** Gives some components the means over the grid of those of another vector times a factor, or else none. */
  async centre(values: Vector, components: number[], like?: Term<Vector>): Promise<void> {
    if (components.length === 0) return;
    for (const component of components.filter((each) => !this.centrers.has(each))) {
      const type = listType(component + 1);
      this.centrers.set(component, {
        queue: this.sums.kernel("mean", { values: readsField(type) }, (given) => given.values[component]),
        subtract: this.patch.kernel("less the mean", { values: writesField(type), mean: "real" }, (given) =>
          given.values.set(given.values.get().map((value, at) => (at === component ? sub(value, given.mean) : value))),
        ),
      });
    }
    for (const each of like ? [values, like[1]] : [values])
      for (const component of components) this.centrers.get(component)?.queue({ values: each });
    const totals = await this.sums.results();
    for (const [at, component] of components.entries()) {
      const excess = totals[at] - (like ? like[0] * totals[components.length + at] : 0);
      this.centrers.get(component)?.subtract({ values, mean: excess / cellCount(this.patch.grid.cells) });
    }
  }

  private combiner(count: number): GridKernel<Signature> {
    const terms = times(count, (index) => ({ [`factor${index}`]: "real", [`vector${index}`]: readsField(this.type) }));
    const signature: Signature = Object.assign({ into: writesField(this.type), kept: "real" }, ...terms);
    this.combiners[count] ??= this.patch.kernel("combine", signature, (given) => {
      const [into, kept] = [given.into as WrittenField<Real[]>, given.kept as Real];
      const term = (index: number, at: number): Real =>
        mul(given[`factor${index}`] as Real, (given[`vector${index}`] as unknown as Real[])[at]);
      // What it held before may be anything, and nought times that may not be nought.
      into.set(
        into
          .get()
          .map((own, at) =>
            add(select(equal(kept, 0), 0, mul(kept, own)), sum(times(count, (index) => term(index, at)))),
          ),
      );
    });
    return this.combiners[count];
  }
}
