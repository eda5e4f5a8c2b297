// npm run bench -- [group…] [--rounds=5] [--scale=1] [--runtime=deno|bun]

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { disabled, scaling } from "./groups/calls.ts";
import { balanced } from "./groups/balance.ts";
import { tcp } from "./groups/network.ts";
import { relay } from "./groups/relay.ts";
import { hono } from "./groups/requests.ts";
import { server } from "./groups/server.ts";
import { soak } from "./groups/soak.ts";
import { spool } from "./groups/spool.ts";
import { startup } from "./groups/startup.ts";
import { formats, fresh, json, tree, turns } from "./groups/to_file.ts";
import { viewer } from "./groups/viewer.ts";
import type { Runtime, Setting } from "./harness.ts";

const GROUPS: Record<string, (setting: Setting) => Promise<void>> = {
  ...{ json, tree, fresh, disabled, turns, formats, spool },
  ...{ server, hono, tcp, balance: balanced, relay, viewer, startup, scaling, soak },
};
// The soak is slow, so it runs only when it is named.
const USUAL = Object.keys(GROUPS).filter((name) => name !== "soak");

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "5" },
    scale: { type: "string", default: "1" },
    runtime: { type: "string", multiple: true, default: ["deno", "bun"] },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown) throw new Error(`Unknown group "${unknown}": use ${Object.keys(GROUPS).join(", ")}`);

const runtimes = values.runtime as Runtime[];
const versions = runtimes.map((name) => `${name} ${/[\d.]+/.exec(String(spawnSync(name, ["--version"]).stdout))}`);
console.log(`${versions.join(", ")}; ${cpus().length} cores of ${cpus()[0].model}; medians of ${values.rounds}`);

const folder = mkdtempSync(join(tmpdir(), "logpipe-bench-"));
try {
  for (const name of positionals.length > 0 ? positionals : USUAL) {
    await GROUPS[name]({ runtimes, rounds: Number(values.rounds), scale: Number(values.scale), folder });
  }
} finally {
  rmSync(folder, { recursive: true });
}
