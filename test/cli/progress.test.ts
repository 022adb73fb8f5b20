import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { durationText, ProgressDisplay } from "../../src/cli/progress.js";

/** What is shown of a resumed run that takes 10 steps a second. */
function shown(isTTY, seconds) {
  const stream = Object.assign(new PassThrough(), { isTTY, columns: 100 });
  const display = new ProgressDisplay(stream);
  for (let second = 0; second <= seconds; second++) {
    display.update({ step: 1000 + 10 * second, firstStep: 1000, lastStep: 2000, cells: 250000 }, second);
    display.bar?.render();
  }
  display.clear();
  return String(stream.read());
}

test("a log gets plain lines, ever further apart, with rate and time left", () => {
  const lines = shown(false, 100).trimEnd().split("\n");
  expect(lines.map((line) => Number(/\d+/.exec(line)))).toEqual([1010, 1030, 1070, 1150, 1310, 1630, 2000]);
  expect(lines[1]).toBe("step 1030/2000, 2.5M cell updates/s, 1 min 37 s left");
});

test("a terminal gets a bar on one line", () => {
  const text = shown(true, 50);
  expect(text).toContain("████████████░░░░ 75% step 1500/2000, 2.5M cell updates/s, 50 s left");
  expect(text).not.toContain("\n");
});

test("durations round without reaching 60", () => {
  expect([0.04, 59.7, 3599.6, 7170, 3e5].map(durationText)).toEqual([
    "0.0 s",
    "1 min 0 s",
    "1 h 0 min",
    "2 h 0 min",
    "3.5 days",
  ]);
});
