/** The XDMF 2 description of a run's fields files, through which ParaView reads them as a time series. */

import { AXES, AXIS_NAMES, type Precision } from "../kernel/language/index.js";
import { bytesOf } from "../kernel/plan.js";
import { type DatasetLayout, type GridFileLayout, NODES_GROUP } from "./layout.js";

export interface Frame {
  /** Relative to the description. */
  file: string;
  time: number;
  element: Precision;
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

function frameLines({ group, cells, datasets }: GridFileLayout, { file, time, element }: Frame): string[] {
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
  return tag("Grid", { Name: group, GridType: "Uniform" }, [
    ...tag("Time", { Value: time }),
    ...tag("Topology", { TopologyType: "3DRectMesh", Dimensions: shape.map((count) => count + 1).join(" ") }),
    ...tag("Geometry", { GeometryType: "VXVYVZ" }, coordinates),
    ...datasets.flatMap(arrays),
  ]);
}

export function xdmfOf(layout: GridFileLayout, frames: readonly Frame[]): string {
  const grids = frames.flatMap((frame) => frameLines(layout, frame));
  const series = tag("Grid", { Name: "run", GridType: "Collection", CollectionType: "Temporal" }, grids);
  const root = tag("Xdmf", { Version: "2.0" }, tag("Domain", {}, series));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root.join("\n")}\n`;
}
