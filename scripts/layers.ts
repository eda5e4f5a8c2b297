// Fails on an import in the source that points up or across the layers, or that makes a circle. Types count too.

import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";

/** From the top down. The folders of one layer do not import each other. */
const LAYERS = [
  ["entry"],
  ["cli"],
  ["config"],
  ["integrations"],
  ["requests"],
  ["sinks", "transports"],
  ["stages", "formats", "delivery"],
  ["core"],
  ["runtime"],
];
const COMMENT = /^\s*(\/\*[^]*?\*\/|\/\/.*)/gm;
const IMPORT = /\b(?:from|import)\s*\(?\s*["'](\.\.?\/[^"']+)["']/g;

/** The folder in `src/` that a file belongs to. `mod.ts` is an entry point. */
const folderOf = (path: string): string => path === "mod.ts" ? "entry" : path.split("/")[1];
const layerOf = (path: string): number => LAYERS.findIndex((folders) => folders.includes(folderOf(path)));

function directionFaults(path: string, targets: readonly string[]): string[] {
  if (layerOf(path) < 0) return [`${path} is in no layer: move it, or add its folder to scripts/layers.ts`];
  return targets
    .filter((target) => folderOf(target) !== folderOf(path) && layerOf(target) <= layerOf(path))
    .map((target) => `${path} imports ${target}, which is not beneath it`);
}

function circles(imports: ReadonlyMap<string, readonly string[]>): string[] {
  const found: string[] = [];
  const finished = new Set<string>();
  function visit(path: string, trail: readonly string[]): void {
    if (trail.includes(path)) {
      found.push(`a circle: ${[...trail.slice(trail.indexOf(path)), path].join(" imports ")}`);
    } else if (!finished.has(path)) {
      for (const target of imports.get(path) ?? []) visit(target, [...trail, path]);
      finished.add(path);
    }
  }
  for (const path of imports.keys()) visit(path, []);
  return found;
}

const root = process.argv[2] ?? ".";
const sources = (readdirSync(`${root}/src`, { recursive: true }) as string[])
  .filter((path) => path.endsWith(".ts"))
  .map((path) => "src/" + path.replaceAll("\\", "/"));
const imports = new Map(["mod.ts", ...sources.sort()].map((path) => {
  const code = readFileSync(`${root}/${path}`, "utf8").replace(COMMENT, "");
  const targets = [...code.matchAll(IMPORT)].map(([, target]) => posix.join(posix.dirname(path), target));
  return [path, [...new Set(targets)]];
}));

const faults = [...[...imports].flatMap(([path, targets]) => directionFaults(path, targets)), ...circles(imports)];
for (const fault of faults) console.error(fault);
process.exit(faults.length > 0 ? 1 : 0);
