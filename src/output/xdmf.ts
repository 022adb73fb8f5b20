/** The XDMF 2 description of a run's fields files, through which ParaView reads them as a time series. */

import { AXES, AXIS_NAMES, type Precision, type Triple, wholeBox } from "../kernel/language/index.js";
import { bytesOf } from "../kernel/plan.js";
import { boxesOf, type Partition } from "../parallel/partition.js";
import { partFile } from "./folder.js";
import { type DatasetLayout, type GridFileLayout, NODES_GROUP } from "./layout.js";

export interface Frame {
  /** Relative to the description. */
  file: string;
  time: number;
  element: Precision;
  /** The boxes of its files, if it has several. */
  ranks?: Partition;
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function tag(name: string, attributes: Record<string, string | number>, inside: string | string[] = ""): string[] {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escaped(String(value))}"`);
  const head = `<${name}${pairs.join("")}>`;
  if (typeof inside === "string") return [`${head}${escaped(inside)}</${name}>`];
  return [head, ...inside.map((line) => ` ${line}`), `</${name}>`];
}

function boxLines({ group, datasets }: GridFileLayout, file: string, cells: Triple, element: Precision): string[] {
  const shape = cells.toReversed();
  const stored = (path: string, dimensions: number[], type: Precision): string[] =>
    tag(
      "DataItem",
      { Dimensions: dimensions.join(" "), NumberType: "Float", Precision: bytesOf(type), Format: "HDF" },
      `${file}:/${path}`,
    );
  // A list is one array of several components: the XDMF 3 readers cannot pick a component out with a hyperslab.
  const arrays = ({ name, components, attributes }: DatasetLayout): string[] => {
    const type = attributes.components ? "Matrix" : components ? "Vector" : "Scalar";
    const item = stored(`${group}/${name}`, components ? [...shape, components] : shape, element);
    return tag("Attribute", { Name: name, AttributeType: type, Center: "Cell" }, item);
  };

  const coordinates = AXES.flatMap((axis) => stored(`${NODES_GROUP}/${AXIS_NAMES[axis]}`, [cells[axis] + 1], "f64"));
  return [
    ...tag("Topology", { TopologyType: "3DRectMesh", Dimensions: shape.map((count) => count + 1).join(" ") }),
    ...tag("Geometry", { GeometryType: "VXVYVZ" }, coordinates),
    ...datasets.flatMap(arrays),
  ];
}

/** A reader wants all frames of one kind, so if any is `inParts` then each is a collection. */
function frameLines(layout: GridFileLayout, { file, time, element, ranks }: Frame, inParts: boolean): string[] {
  const [Name, when] = [layout.group, tag("Time", { Value: time })];
  const boxes = (ranks ? boxesOf(ranks) : [wholeBox(layout.cells)]).map(({ size }, rank) =>
    boxLines(layout, partFile(file, rank), size, element),
  );
  if (!inParts) return tag("Grid", { Name, GridType: "Uniform" }, [...when, ...boxes[0]]);
  const parts = boxes.flatMap((lines, rank) => tag("Grid", { Name: `rank ${rank}`, GridType: "Uniform" }, lines));
  return tag("Grid", { Name, GridType: "Collection", CollectionType: "Spatial" }, [...when, ...parts]);
}

/** A frame at a time: with many ranks, the whole may be longer than a string can be. */
export function* xdmfOf(layout: GridFileLayout, frames: readonly Frame[]): Generator<string> {
  const series = tag("Grid", { Name: "run", GridType: "Collection", CollectionType: "Temporal" }, []);
  const around = tag("Xdmf", { Version: "2.0" }, tag("Domain", {}, series));
  const [depth, inParts] = [around.length / 2, frames.some(({ ranks }) => ranks)];
  const text = (lines: string[], indent = 0): string => lines.map((line) => `${" ".repeat(indent)}${line}\n`).join("");
  yield text(['<?xml version="1.0" encoding="UTF-8"?>', ...around.slice(0, depth)]);
  for (const frame of frames) yield text(frameLines(layout, frame, inParts), depth);
  yield text(around.slice(depth));
}
