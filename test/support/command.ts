import { execFile } from "node:child_process";
import { resolve } from "node:path";

export const COMMAND = resolve("bin/fluctua.js");

/** Runs the command as a user does. */
export function fluctua(words, environment = {}, cwd = undefined) {
  return new Promise((done) => {
    const options = { cwd, env: { ...process.env, ...environment } };
    execFile(process.execPath, [COMMAND, ...words], options, (error, stdout, stderr) =>
      done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}
