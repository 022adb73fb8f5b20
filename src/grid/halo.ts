/** Fills the ghost cells of a field. Only what other patches need leaves the device. */
import type { DeviceBuffer } from "../kernel/devices/device.js";
import {
  type Axis,
  add,
  type Box,
  bitAnd,
  equal,
  type FieldType,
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
import { inWholeGroups, messagesIn, type PeerRoute, type Spot, spotInMessages } from "./halo-messages.js";
import { type Route, routeBetween } from "./halo-routes.js";
import { interiorAndRim } from "./interior.js";
import type { Patch } from "./patch.js";

/** The image of a cell's stored values in a wall across an axis. The field's reference must be its own image. */
export type Mirror<T> = (values: T, axis: Axis) => T;

/**
 * Fills the halo of a field, and has `compute` launch the kernels that read it. `compute` is called with boxes that
 * together make up the patch: a GPU works on the interior while the halos travel.
 */
export type HaloExchange<T> = (field: Field<T>, compute?: (box: Box) => void) => Promise<void> | void;

/** The arguments of a launch are kept from one exchange to the next; only the field changes. */
const NO_FIELD = undefined as unknown as DeviceBuffer;

export const HALO_KERNELS = { copy: "copy halo", pack: "pack halo", unpack: "unpack halo" };

export function haloExchange<T>(patch: Patch, type: FieldType<T>, mirror: Mirror<T>, depth: number): HaloExchange<T> {
  const { runtime, grid, communicator, block } = patch;
  const { device } = runtime;
  const components = valuesOf(type.reference).length;
  const route = (from: number, to: number): Route => routeBetween(grid, patch.partition, patch.halo, from, to, depth);
  const withPeers = (routeOf: (peer: number) => Route): PeerRoute[] =>
    times(communicator.size, (peer) => peer)
      .filter((peer) => peer !== communicator.rank)
      .map((peer) => inWholeGroups(peer, routeOf(peer)))
      .filter(({ to }) => to.length > 0);

  const table = (routes: Route[], column: keyof Route): DeviceBuffer => {
    const entries = Int32Array.from(([] as number[]).concat(...routes.map((each) => each[column])));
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
  const local = {
    from: table(own, "from"),
    to: table(own, "to"),
    mirrored: table(own, "mirrored"),
    volume,
    field: NO_FIELD,
  };
  const copy = runtime.listKernel(HALO_KERNELS.copy, { ...sources, ...ghosts }, (lists, { position }) => {
    const values = read(lists.field, [lists.from.get(position), lists.volume], lists.mirrored.get(position));
    write(lists.field, [lists.to.get(position), lists.volume], values);
  });
  const copyOwn = ({ buffer }: Field<T>): void => {
    local.field = buffer;
    copy(local, local.to.length);
  };
  if (communicator.size === 1) {
    return (field, compute) => {
      copyOwn(field);
      compute?.(block.box);
    };
  }

  const packing = { ...sources, field: readsList("real"), packed: writesList("real") };
  const pack = runtime.listKernel(HALO_KERNELS.pack, packing, (lists, { position }) => {
    write(
      lists.packed,
      spotInMessages(position, components),
      read(lists.field, [lists.from.get(position), lists.volume]),
    );
  });
  const unpack = runtime.listKernel(
    HALO_KERNELS.unpack,
    { ...ghosts, packed: readsList("real") },
    (lists, { position }) => {
      const values = read(lists.packed, spotInMessages(position, components), lists.mirrored.get(position));
      write(lists.field, [lists.to.get(position), lists.volume], values);
    },
  );

  const sent = withPeers((peer) => route(communicator.rank, peer));
  const from = table(sent, "from");
  const outgoing = { from, volume, packed: device.allocate("real", components * from.length), field: NO_FIELD };
  let outgoingMessages: Message[] | undefined;

  const received = withPeers((peer) => route(peer, communicator.rank));
  const to = table(received, "to");
  const packed = device.allocate("real", components * to.length);
  const incoming = { to, mirrored: table(received, "mirrored"), volume, packed, field: NO_FIELD };
  const incomingMessages = messagesIn(packed.staging, received, components);

  // On a CPU the thread that would compute is the one that carries the messages, so splitting would only add work.
  const split = device.worksAlone ? interiorAndRim(grid, block) : undefined;
  const afterwards = split?.rim ?? [block.box];

  return async (field, compute) => {
    outgoing.field = incoming.field = field.buffer;
    pack(outgoing, from.length);
    const leaving = outgoing.packed.download();
    copyOwn(field);
    const { launches } = runtime.faults;
    if (split && compute) {
      compute(split.interior);
      device.submit();
    }
    const values = await leaving;
    outgoingMessages ??= messagesIn(values, sent, components);
    const start = performance.now();
    communicator.exchange(outgoingMessages, incomingMessages);
    if (device.meter.on) device.meter.reading.messageSeconds += (performance.now() - start) / 1000;
    packed.upload(packed.staging);
    unpack(incoming, to.length);
    for (const box of afterwards) {
      // The boxes count as one launch, so that the first fault is the same on any cut.
      runtime.faults.launches = launches;
      compute?.(box);
    }
  };
}
