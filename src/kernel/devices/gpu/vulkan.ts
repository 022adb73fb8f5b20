/** Asks Vulkan itself what cards there are, as Dawn gives only their names. The layouts are those of 64-bit systems. */
import { loadKoffi } from "../../native.js";
import { times } from "../../space.js";

export interface Identity {
  name: string;
  kind: "discrete" | "integrated" | "software";
  /** PCI ids. */
  vendor?: number;
  model?: number;
  /** In hexadecimal, without hyphens. */
  uuid?: string;
  /** Such as 0000:02:00.0. */
  bus?: string;
}

/** Values of VkStructureType. */
const TYPE = { application: 0, instance: 1, properties: 1000059001, ids: 1000071004, bus: 1000212000 };
const VERSION_1_1 = (1 << 22) | (1 << 12);
/** By VkPhysicalDeviceType. */
const KINDS = ["integrated", "integrated", "discrete", "discrete", "software"] as const;
const MOST_CARDS = 256;
const NOT_GIVEN = 2 ** 32 - 1;

/** Room for any of these structures. Each starts with its type, and at byte 8 the address of the next. */
function structure(type: number, next?: Buffer): Buffer {
  const bytes = Buffer.alloc(2048);
  bytes.writeUInt32LE(type, 0);
  if (next) bytes.writeBigUInt64LE(loadKoffi().address(next), 8);
  return bytes;
}

function identityOf(fill: (properties: Buffer) => void): Identity {
  // A driver without VK_EXT_pci_bus_info leaves that structure as it is.
  const place = structure(TYPE.bus).fill(0xff, 16);
  const ids = structure(TYPE.ids, place);
  const properties = structure(TYPE.properties, ids);
  fill(properties);
  const [vendor, model, type] = [24, 28, 32].map((at) => properties.readUInt32LE(at));
  const [domain, bus, slot, part] = [4, 2, 2, 1].map((digits, field) =>
    place
      .readUInt32LE(16 + 4 * field)
      .toString(16)
      .padStart(digits, "0"),
  );
  return {
    name: properties.toString("utf8", 36, properties.indexOf(0, 36)),
    kind: KINDS[type] ?? "integrated",
    vendor,
    model,
    uuid: ids.toString("hex", 16, 32),
    bus: place.readUInt32LE(16) === NOT_GIVEN ? undefined : `${domain}:${bus}:${slot}.${part}`,
  };
}

/** In the order in which Dawn would meet them under the same environment. None if there is no Vulkan. */
export function vulkanCards(): Identity[] {
  try {
    const library = loadKoffi().load("libvulkan.so.1");
    const application = structure(TYPE.application);
    application.writeUInt32LE(VERSION_1_1, 44);
    const request = structure(TYPE.instance);
    request.writeBigUInt64LE(loadKoffi().address(application), 24);
    const [instance, cards, count] = [
      new BigUint64Array(1),
      new BigUint64Array(MOST_CARDS),
      Uint32Array.of(MOST_CARDS),
    ];
    if (library.func("int vkCreateInstance(void *, void *, void *)")(request, null, instance) !== 0) return [];
    const failed = library.func("int vkEnumeratePhysicalDevices(uint64_t, void *, void *)")(instance[0], count, cards);
    const describe = library.func("void vkGetPhysicalDeviceProperties2(uint64_t, void *)");
    const found = times(failed ? 0 : count[0], (card) => identityOf((into) => describe(cards[card], into)));
    library.func("void vkDestroyInstance(uint64_t, void *)")(instance[0], null);
    return found;
  } catch {
    return [];
  }
}
