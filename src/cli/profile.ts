/** What `--profile` prints. */
import type { Profile } from "../run/profile.js";
import { bytesText } from "../run/resources.js";
import { tableText } from "./table.js";

/** To three digits. */
export function short(value: number): string {
  return String(Number(value.toPrecision(3)));
}

export function secondsText(seconds: number): string {
  const power = seconds > 0 ? Math.min(2, Math.max(0, Math.ceil(-Math.log10(seconds) / 3))) : 0;
  return `${short(seconds * 1000 ** power)} ${["s", "ms", "us"][power]}`;
}

export function profileText(profile: Profile, cells: number): string {
  const { seconds, kernels, halos, gpu } = profile;
  const row = (name: string, time: number, note = ""): string[] => [
    name,
    secondsText(time),
    `${((100 * time) / seconds).toFixed(1)}%`,
    note,
  ];
  const timed = kernels.some((kernel) => kernel.seconds > 0);
  const times = tableText([
    ["in one step", "time", "share", "operations per cell"],
    ...kernels.flatMap(({ name, seconds, launches, parts }) => [
      row(`kernel "${name}", ${short(launches)} launches`, seconds),
      ...parts.map((part) => row(`  ${part.name}`, part.seconds, String(part.operations))),
    ]),
    row("halos, kernels", halos.kernel_seconds),
    row("halos, messages and waiting", halos.message_seconds),
    row(timed ? "other" : "all kernels (this GPU has no time stamps), and other", profile.other_seconds),
    row("whole step", seconds),
  ]);
  const counts = Object.entries(gpu ?? {}).map(([name, count]) => [`GPU ${name.replaceAll("_", " ")}`, short(count)]);
  const memory = profile.peak_memory_bytes;
  const others = tableText([
    ...counts,
    ["launch to first step", secondsText(profile.seconds_to_first_step)],
    ["peak memory", `${bytesText(memory)}, ${Math.round(memory / cells)} bytes per cell`],
  ]);
  return `${times}\n\n${others}`;
}
