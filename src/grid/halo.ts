/** Fills the ghost cells of a field. Only what other patches need leaves the device. */
import { ARRAYS, type DeviceBuffer, type Numbers } from "../kernel/devices/device.js";
import {
  type Axis,
  add,
  bitAnd,
  equal,
  type FieldType,
  type Int,
  type List,
  mapEach,
  mapValues,
  mul,
  type Real,
  readsList,
  select,
  times,
  type Uint,
  valuesOf,
  type WrittenList,
  writesList,
} from "../kernel/language/index.js";
import type { Field } from "../kernel/runtime.js";
import type { Message } from "../parallel/communicator.js";
import { type Route, routeBetween } from "./halo-routes.js";
import type { Patch } from "./patch.js";

/** The image of a cell's stored values in a wall across an axis. The field's reference must be its own image. */
export type Mirror<T> = (values: T, axis: Axis) => T;

export type HaloExchange<T> = (field: Field<T>) => Promise<void>;

/** Where the components of one cell lie in a list: the first, and the distance between them. */
type Spot = [Int, Int];

interface PeerRoute extends Route {
  peer: number;
}

export function haloExchange<T>(patch: Patch, type: FieldType<T>, mirror: Mirror<T>): HaloExchange<T> {
  const { runtime, grid, communicator, block } = patch;
  const { device } = runtime;
  const components = valuesOf(type.reference).length;
  const route = (from: number, to: number): Route => routeBetween(grid, patch.partition, patch.halo, from, to);
  const withPeers = (routeOf: (peer: number) => Route): PeerRoute[] =>
    times(communicator.size, (peer) => peer)
      .filter((peer) => peer !== communicator.rank)
      .map((peer) => ({ peer, ...routeOf(peer) }))
      .filter(({ to }) => to.length > 0);

  const table = (routes: Route[], column: keyof Route): DeviceBuffer => {
    const entries = Int32Array.from(routes.flatMap((each) => each[column]));
    const buffer = device.allocate(column === "mirrored" ? "uint" : "int", entries.length);
    buffer.upload(entries);
    return buffer;
  };

  function read(list: List<"real">, [first, stride]: Spot, mirrored: Uint = 0): T {
    let component = 0;
    const values = mapEach(type.reference as T, () => list.get(add(first, mul(component++, stride))));
    const reflect = (image: T, axis: Axis): T =>
      mapValues([image, mirror(image, axis)], (same, other) =>
        select(equal(bitAnd(mirrored, 1 << axis), 0), same, other),
      );
    return grid.axes.filter((axis) => !grid.periodic[axis]).reduce(reflect, values);
  }

  function write(list: WrittenList<"real">, [first, stride]: Spot, values: T): void {
    const all: Real[] = valuesOf(values, type.reference as T);
    for (const [component, value] of all.entries()) list.set(add(first, mul(component, stride)), value);
  }

  const sources = { from: readsList("int"), volume: "int" } as const;
  const ghosts = {
    field: writesList("real"),
    to: readsList("int"),
    mirrored: readsList("uint"),
    volume: "int",
  } as const;
  const { volume } = block;

  const own = [route(communicator.rank, communicator.rank)];
  const local = { from: table(own, "from"), to: table(own, "to"), mirrored: table(own, "mirrored"), volume };
  const copy = runtime.listKernel("copy halo", { ...sources, ...ghosts }, (lists, { position }) => {
    const values = read(lists.field, [lists.from.get(position), lists.volume], lists.mirrored.get(position));
    write(lists.field, [lists.to.get(position), lists.volume], values);
  });
  const copyOwn = ({ buffer }: Field<T>): void => copy({ ...local, field: buffer }, local.to.length);
  if (communicator.size === 1) return async (field) => copyOwn(field);

  const packing = { ...sources, field: readsList("real"), packed: writesList("real") };
  const pack = runtime.listKernel("pack halo", packing, (lists, { position }) => {
    write(lists.packed, [mul(components, position), 1], read(lists.field, [lists.from.get(position), lists.volume]));
  });
  const unpack = runtime.listKernel("unpack halo", { ...ghosts, packed: readsList("real") }, (lists, { position }) => {
    const values = read(lists.packed, [mul(components, position), 1], lists.mirrored.get(position));
    write(lists.field, [lists.to.get(position), lists.volume], values);
  });

  function messagesOf(routes: PeerRoute[]): (packed: Numbers) => Message[] {
    const lengths = routes.map(({ peer, to }) => [peer, components * to.length]);
    return (packed) => {
      let end = 0;
      return lengths.map(([peer, length]) => {
        end += length;
        return { peer, data: packed.subarray(end - length, end) };
      });
    };
  }

  const sent = withPeers((peer) => route(communicator.rank, peer));
  const from = table(sent, "from");
  const outgoing = { from, volume, packed: device.allocate("real", components * from.length) };
  const outgoingMessages = messagesOf(sent);

  const received = withPeers((peer) => route(peer, communicator.rank));
  const to = table(received, "to");
  const packed = device.allocate("real", components * to.length);
  const incoming = { to, mirrored: table(received, "mirrored"), volume, packed };
  const arrived = new ARRAYS[packed.element](packed.length);
  const incomingMessages = messagesOf(received)(arrived);

  return async (field) => {
    pack({ ...outgoing, field: field.buffer }, from.length);
    copyOwn(field);
    communicator.exchange(outgoingMessages(await outgoing.packed.download()), incomingMessages);
    packed.upload(arrived);
    unpack({ ...incoming, field: field.buffer }, to.length);
  };
}
