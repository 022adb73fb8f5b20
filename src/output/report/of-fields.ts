/** The last fields of a run, and its conserved totals over time. */
import { causeOf, figure } from "../../input/faults.js";
import { AXES, AXIS_NAMES } from "../../kernel/space.js";
import type { RunFolder } from "../folder.js";
import { type GridSet, withSet } from "../grid-set.js";
import { attributesOf, childrenOf, type Dataset, datasetAt, type File } from "../hdf5.js";
import { FIELDS_GROUP, NODES_GROUP } from "../layout.js";
import { type Curves, type Figure, labelled, note, type Section } from "./contents.js";
import { type GridAxis, gridFigures } from "./of-grid.js";

/** Each takes a few milliseconds to open. */
const MOST_FRAMES = 100;

function componentNames(name: string, dataset: Dataset): string[] {
  const { components = AXIS_NAMES } = attributesOf(dataset) as { components?: string[] };
  return dataset.shape?.length === 4 ? [components].flat().map((each) => `${name}.${each}`) : [name];
}

const datasetsOf = (file: File): [string, Dataset][] => childrenOf(file, FIELDS_GROUP) as [string, Dataset][];

function slices(set: GridSet): Figure[] {
  const axes = AXES.toReversed().map((axis): GridAxis => {
    const [name, faces] = [AXIS_NAMES[axis], set.nodes(axis)];
    return {
      name,
      label: labelled(name, attributesOf(datasetAt(set.file, `${NODES_GROUP}/${name}`)).unit as string),
      values: faces.slice(1).map((face, at) => (face + faces[at]) / 2),
    };
  });
  return datasetsOf(set.file).flatMap(([name, own]) => {
    const [label, value] = [labelled(name, attributesOf(own).unit as string), set.array(`${FIELDS_GROUP}/${name}`)];
    return componentNames(name, own).flatMap((title, component) =>
      gridFigures({ title, label, axes, value, component }),
    );
  });
}

interface Frame {
  time: number;
  totals: { name: string; components: string[]; values: number[] }[];
}

function frameOf({ file }: GridSet): Frame {
  const totals = datasetsOf(file).flatMap(([name, dataset]) => {
    const { total } = attributesOf(dataset) as { total?: number[] };
    return total === undefined ? [] : [{ name, components: componentNames(name, dataset), values: [total].flat() }];
  });
  return { time: attributesOf(file).time as number, totals };
}

function drifts(frames: Frame[], timeUnit: string): Curves[] {
  return (frames[0]?.totals ?? []).map(({ name, components, values: first }, at) => ({
    kind: "curves",
    title: `∫ ${name} dV, which starts at ${first.map(figure).join(", ")}`,
    x: { label: labelled("time", timeUnit), values: frames.map(({ time }) => time) },
    y: { label: "change" },
    series: components.map((label, index) => ({
      label,
      values: frames.map(({ totals }) => totals[at].values[index] - first[index]),
    })),
  }));
}

export function fieldSections(folder: RunFolder, timeUnit: string): Section[] {
  const steps = folder.stepsOf("fields");
  const every = Math.ceil(steps.length / MOST_FRAMES);
  const notes: Figure[] = [];
  const reading = <T>(step: number, use: (set: GridSet) => T): T[] => {
    try {
      return [withSet(folder.fileAt("fields", step), use)];
    } catch (error) {
      notes.push(note(`The fields of step ${step} cannot be read: ${causeOf(error)}`));
      return [];
    }
  };
  const shown = steps.filter((_, at) => at % every === 0 || at === steps.length - 1);
  const frames = shown.flatMap((step) => reading(step, frameOf)).filter(({ totals }) => totals.length > 0);
  const last = steps.at(-1);
  const fields = last === undefined ? [] : [{ title: `Fields at step ${last}`, figures: reading(last, slices).flat() }];
  const totals = frames.length > 1 ? drifts(frames, timeUnit) : [note("Fewer than two fields files have totals.")];
  return [...fields, { title: "Conserved totals", figures: [...totals, ...notes] }];
}
