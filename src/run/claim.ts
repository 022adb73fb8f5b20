/** The locks that one command holds on the folders that it writes. */
import { existsSync, mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { InputError, refuse } from "../input/faults.js";
import type { RunFolder } from "../output/folder.js";
import { lockFolder } from "../output/lock.js";

export class Claims {
  private readonly held = new Map<string, () => void>();

  private constructor(private readonly onWarning?: (line: string) => void) {}

  static async during<T>(onWarning: Claims["onWarning"], use: (claims: Claims) => Promise<T>): Promise<T> {
    const claims = new Claims(onWarning);
    try {
      return await use(claims);
    } finally {
      for (const release of claims.held.values()) release();
    }
  }

  /** Before its contents are looked at. One that is absent or read-only is left for `make` to deal with. */
  async tryFor({ path }: RunFolder): Promise<void> {
    if (!existsSync(path)) return;
    await this.lock(path).catch((error) => {
      if (error instanceof InputError) throw error;
    });
  }

  /** Before it is written to. */
  async make(folder: RunFolder): Promise<void> {
    if (this.held.has(resolve(folder.path))) return;
    mkdirSync(folder.path, { recursive: true });
    await this.lock(folder.path);
    if (folder.contents().length > 0) refuse(folder.path, "was taken by another run as this one started");
  }

  private async lock(path: string): Promise<void> {
    if (!this.held.has(resolve(path))) this.held.set(resolve(path), await lockFolder(path, this.onWarning));
  }
}
