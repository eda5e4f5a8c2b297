// The time from before the import until the first line is out, for the built package and its peers.

import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { printTable, race, runWorker, type Setting } from "../harness.ts";

const PROGRAMS = {
  logpipe: `const { createLogger, json, pipe, stdout } = await import("@logpipe/logpipe");
    createLogger(pipe(json(), stdout({ sync: true }))).info("ready");`,
  LogTape: `const { configureSync, getConsoleSink, getLogger, jsonLinesFormatter } = await import("@logtape/logtape");
    configureSync({
      sinks: { out: getConsoleSink({ formatter: jsonLinesFormatter }) },
      loggers: [{ category: "app", sinks: ["out"] }, { category: ["logtape", "meta"], sinks: [], lowestLevel: null }],
    });
    getLogger("app").info("ready");`,
  pino: `const { default: pino } = await import("pino");
    pino({ base: null }, pino.destination({ sync: true })).info("ready");`,
};

/** A project with the tarball and the peers in its node_modules. */
function install(project: string): void {
  const packed = spawnSync("npm", ["run", "--silent", "pack"], { encoding: "utf8", stdio: ["ignore", "pipe", 2] });
  const ours = join(project, "node_modules/@logpipe/logpipe");
  mkdirSync(ours, { recursive: true });
  const tarball = packed.stdout.trim().split("\n").at(-1)!;
  const unpacked = spawnSync("tar", ["-xzf", tarball, "-C", ours, "--strip-components=1"], { stdio: "inherit" });
  if (packed.status !== 0 || unpacked.status !== 0) throw new Error("The package could not be built");
  cpSync("node_modules/@logtape/logtape", join(project, "node_modules/@logtape/logtape"), { recursive: true });
  symlinkSync(resolve("node_modules/pino"), join(project, "node_modules/pino"));
  const dependencies = { "@logpipe/logpipe": "*", "@logtape/logtape": "*", "pino": "*" };
  writeFileSync(join(project, "package.json"), JSON.stringify({ dependencies }));
}

export async function startup({ runtimes, rounds, folder }: Setting): Promise<void> {
  const project = join(folder, "project");
  install(project);
  const names = Object.keys(PROGRAMS);
  for (const [name, program] of Object.entries(PROGRAMS)) {
    const report = "console.log(JSON.stringify({ ms: performance.now() - start }));";
    writeFileSync(join(project, name + ".mjs"), `const start = performance.now();\n${program}\n${report}`);
  }
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const results = await race(rounds * 5, names, (name) => runWorker(runtime, join(project, name + ".mjs"), []));
    rows.push([runtime, ...names.map((name) => results[name].ms)]);
  }
  printTable("Import and first line, ms", ["", ...names], rows);
}
