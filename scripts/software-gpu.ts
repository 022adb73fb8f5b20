/** Unpacks SwiftShader, with its own Vulkan loader, and points what this process starts at it. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { brotliDecompressSync } from "node:zlib";

const FILES = ["libvk_swiftshader.so", "libvulkan.so.1", "vk_swiftshader_icd.json"];

/** FLUCTUA_TEST_GPU=system takes the machine's own GPU instead. */
export function useSoftwareGpu(): void {
  const cache = resolve("node_modules/.cache");
  mkdirSync(cache, { recursive: true });
  process.env.FLUCTUA_CACHE = join(cache, "fluctua");
  if (process.env.FLUCTUA_TEST_GPU === "system" || `${process.platform} ${process.arch}` !== "linux x64") return;

  const folder = join(cache, "swiftshader");
  if (!existsSync(folder)) {
    const draft = mkdtempSync(`${folder}-`);
    const input = brotliDecompressSync(readFileSync("node_modules/@sparticuz/chromium/bin/swiftshader.tar.br"));
    execFileSync("tar", ["-x", "--no-same-owner", "-C", draft, "-f", "-", ...FILES], { input });
    renameSync(draft, folder);
  }
  process.env.VK_ICD_FILENAMES = process.env.VK_DRIVER_FILES = join(folder, "vk_swiftshader_icd.json");
  process.env.LD_LIBRARY_PATH = [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
}
