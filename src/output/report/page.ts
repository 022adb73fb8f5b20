/** The page of a report: its contents as JSON, and all that draws them. It asks for nothing, and is allowed to ask for nothing. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { packageFile } from "../../kernel/package-files.js";
import { REPORT_MARK } from "../folder.js";
import type { Contents } from "./contents.js";

const STYLE = `
body { font: 14px system-ui, sans-serif; color: #1b1b1b; background: #fff; margin: 24px; }
h2 { border-bottom: 1px solid #ccc; margin-top: 32px; }
nav a { margin-right: 16px; display: inline-block; }
section { display: flex; flex-wrap: wrap; gap: 20px 28px; }
figure { margin: 0; break-inside: avoid; }
figcaption { font-weight: 600; margin-bottom: 6px; overflow-wrap: anywhere; }
.curves { width: 420px; } .picture { width: 280px; } .wide { width: 100%; overflow-x: auto; }
.picture canvas { image-rendering: pixelated; display: block; background: #ddd; }
.bar { height: 10px; margin-top: 6px; print-color-adjust: exact; }
.ends { display: flex; justify-content: space-between; gap: 8px; }
.ends, .spans, .u-legend { font-size: 12px; } .spans { white-space: pre-line; color: #555; }
.wide table { border-collapse: collapse; }
.wide th, .wide td { text-align: left; padding: 2px 20px 2px 0; font-variant-numeric: tabular-nums; }
p { margin: 0; }`;

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

export function pageOf(contents: Contents): string {
  const ofLibrary = (name: string): string =>
    readFileSync(createRequire(import.meta.url).resolve(`uplot/dist/${name}`), "utf8");
  // With no "<" in it, nothing that a user wrote can end the element.
  const data = JSON.stringify(contents).replaceAll("<", "\\u003c");
  return `${REPORT_MARK}
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Fluctua</title>
<style>${ofLibrary("uPlot.min.css")}${STYLE}</style>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="contents">${data}</script>
<script>${ofLibrary("uPlot.iife.min.js")}</script>
<script type="module">${readFileSync(packageFile("dist", "src", "output", "report", "browser.js"), "utf8")}</script>
</body>
</html>
`;
}
