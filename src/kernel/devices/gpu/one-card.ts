/**
 * A Vulkan layer that shows one card and hides the rest. Dawn picks a card only by its name, which identical cards share.
 * Mesa's device-select layer does as much, but not every node has it, and that of Mesa 22 cannot pick a given card.
 */
import { randomUUID } from "node:crypto";
import { existsSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { builtLibrary, type Compiler } from "../compiler.js";

const NAME = "VK_LAYER_FLUCTUA_one_card";

/** The loader hands a layer the next one in a structure of type 47 and function 0, chained to the instance's request. */
const SOURCE = `#include <stdlib.h>
#include <string.h>
typedef void *(*Lookup)(void *instance, const char *name);
struct link { struct link *next; Lookup lookup; };
struct chain { int type; struct chain *next; int function; struct link *link; };
static Lookup below;
static int (*listAll)(void *instance, unsigned *count, void **cards);

static int create(struct chain *request, void *allocator, void **instance) {
  struct chain *at = request->next;
  while (at->type != 47 || at->function != 0) at = at->next;
  below = at->link->lookup;
  at->link = at->link->next;
  int result = ((int (*)(struct chain *, void *, void **))below(0, "vkCreateInstance"))(request, allocator, instance);
  if (result == 0) listAll = below(*instance, "vkEnumeratePhysicalDevices");
  return result;
}
static int listOne(void *instance, unsigned *count, void **cards) {
  const char *chosen = getenv("FLUCTUA_CARD");
  void *all[256];
  unsigned total = 256, wanted = chosen ? atoi(chosen) : total;
  int result = listAll(instance, &total, all);
  if (result < 0) return result;
  if (cards && *count == 0) return wanted < total ? 5 /* VK_INCOMPLETE */ : 0;
  *count = wanted < total;
  if (cards && *count) *cards = all[wanted];
  return 0;
}
static void *find(void *instance, const char *name) {
  if (!strcmp(name, "vkGetInstanceProcAddr")) return find;
  if (!strcmp(name, "vkCreateInstance")) return create;
  if (!strcmp(name, "vkEnumeratePhysicalDevices")) return listOne;
  return below ? below(instance, name) : 0;
}
void *vkGetInstanceProcAddr(void *instance, const char *name) { return find(instance, name); }
`;

export type Environment = Record<string, string>;

/** Gives the variables under which Vulkan has only the card at an index of its list. */
export function oneCardLayer(compiler: Compiler): (index: number) => Environment {
  const library = builtLibrary(compiler, SOURCE);
  const layer = {
    name: NAME,
    type: "GLOBAL",
    library_path: `./${basename(library)}`,
    api_version: "1.4.0",
    implementation_version: "1",
    description: "Shows the card that FLUCTUA_CARD names",
  };
  const folder = dirname(library);
  const [manifest, draft] = ["layer.json", `${randomUUID()}.draft`].map((name) => join(folder, name));
  if (!existsSync(manifest)) {
    writeFileSync(draft, JSON.stringify({ file_format_version: "1.1.0", layer }));
    renameSync(draft, manifest);
  }
  return (index) => ({ VK_LAYER_PATH: folder, VK_INSTANCE_LAYERS: NAME, FLUCTUA_CARD: String(index) });
}

let turn: Promise<unknown> = Promise.resolve();

/** Sets variables for the whole process while `use` runs, one caller at a time. Only the main thread can. */
export function withEnvironment<T>(environment: Environment, use: () => Promise<T>): Promise<T> {
  const inTurn = async (): Promise<T> => {
    const before = Object.keys(environment).map((name) => [name, process.env[name]] as const);
    Object.assign(process.env, environment);
    try {
      return await use();
    } finally {
      for (const [name, value] of before) {
        if (value === undefined) delete process.env[name];
        else process.env[name] = value;
      }
    }
  };
  const result = turn.then(inTurn);
  turn = result.catch(() => {});
  return result;
}
