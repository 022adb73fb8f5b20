/** The public interface of Fluctua. Everything else may change between releases. */
export { InputError, type InputFault } from "./input/faults.js";
export type { Progress } from "./run/command.js";
export type { RunResult, Summary } from "./run/coordinator.js";
export type { CheckOptions } from "./run/prepare.js";
export type { Profile } from "./run/profile.js";
export { report } from "./run/report.js";
export { type ResumeOptions, resume } from "./run/resume.js";
export { type CheckReport, check, type RunOptions, run } from "./run/run.js";
export { RunError } from "./run/world.js";
