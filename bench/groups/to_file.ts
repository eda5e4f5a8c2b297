// The groups that log to a file.

import { rmSync } from "node:fs";
import { join } from "node:path";
import {
  type Figures,
  printTable,
  race,
  type Runtime,
  runWorker,
  type Setting,
  showNumber,
  times,
} from "../harness.ts";
import { checkLines, jsonWith } from "../lines.ts";
import { type Scenario, SCENARIOS } from "../scenarios.ts";

const RECORDS = 500_000;
// The slowest contestants get fewer, so that a run ends in minutes.
const FEWER = /logtape|winston|:write/;
// pino's destination measures its whole buffer for each line, so a larger one is not always faster.
const OWN_DESTINATION = ["pino/1024", "pino/8192"];
const BUFFERED = "pino/buffer";
const HEAD = ["logpipe", "pino", "pino on the floor's buffer"];

function raceOn(setting: Setting, runtime: Runtime, scenario: Scenario, names: string[], pace = "burst") {
  const { parts } = SCENARIOS[scenario];
  return race(setting.rounds, names, async (name): Promise<Figures> => {
    const count = Math.ceil(RECORDS * setting.scale / (FEWER.test(name) || pace === "turns" ? 5 : 1));
    const path = join(setting.folder, "out.log");
    const figures = await runWorker(runtime, "to_file.ts", [name, scenario, count, path, pace]);
    const isText = /logfmt|syslog|pretty/.test(name);
    await checkLines(path, count, isText ? (line) => parts.every((part) => line.includes(part)) : jsonWith(...parts));
    rmSync(path + ".spool", { recursive: true, force: true });
    return figures;
  });
}

/** Times logpipe, pino in each set-up, and `others`. `pino` is the better of those with its own destination. */
async function raceWithPino(setting: Setting, runtime: Runtime, scenario: Scenario, others: string[], pace?: string) {
  const results = await raceOn(setting, runtime, scenario, ["logpipe", ...OWN_DESTINATION, BUFFERED, ...others], pace);
  const [logpipe, buffered] = [results.logpipe.ns, results[BUFFERED].ns];
  const pino = Math.min(...OWN_DESTINATION.map((name) => results[name].ns));
  const speeds = [pino / logpipe, buffered / logpipe];
  const cells = [logpipe, ...[pino, buffered].map((ns, index) => `${showNumber(ns)} (${times(speeds[index])})`)];
  return { results, speeds, cells };
}

export async function json(setting: Setting): Promise<void> {
  for (const runtime of setting.runtimes) {
    const rows: (string | number)[][] = [];
    let products = [1, 1];
    for (const scenario of ["message", "fields", "child", "nested", "error"] as const) {
      const others = ["logtape", "winston", ...scenario === "message" || scenario === "fields" ? ["floor"] : []];
      const { results, speeds, cells } = await raceWithPino(setting, runtime, scenario, others);
      const { logpipe, logtape, winston, floor } = results;
      products = products.map((product, index) => product * speeds[index]);
      const floorCell = floor ? `${showNumber(floor.ns)} (${times(floor.ns / logpipe.ns)})` : "";
      rows.push([SCENARIOS[scenario].title, ...cells, logtape.ns, winston.ns, floorCell]);
    }
    rows.push(["geometric mean", "", ...products.map((product) => times(product ** (1 / rows.length))), "", "", ""]);
    printTable(`JSON to a file on ${runtime}, ns a record`, ["", ...HEAD, "LogTape", "winston", "floor"], rows);
  }
}

async function besidePino(setting: Setting, title: string, scenario: Scenario, pace?: string): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const runtime of setting.runtimes) {
    rows.push([runtime, ...(await raceWithPino(setting, runtime, scenario, [], pace)).cells]);
  }
  printTable(title, ["", ...HEAD], rows);
}

export function tree(setting: Setting): Promise<void> {
  return besidePino(setting, "A realistic tree, ns a record", "tree");
}

export function turns(setting: Setting): Promise<void> {
  return besidePino(setting, "One record of 5 fields for each event-loop turn, ns a turn", "fields", "turns");
}

export async function formats(setting: Setting): Promise<void> {
  const variants = ["json", "logstash", "logfmt", "syslog", "pretty", "json:buffer", "json:write"];
  const rows = variants.map((name): (string | number)[] => [name.replace(/:(.*)/, ' through spool, durability "$1"')]);
  for (const runtime of setting.runtimes) {
    const results = await raceOn(setting, runtime, "fields", variants.map((name) => `logpipe/${name}`));
    Object.values(results).forEach(({ ns }, index) => rows[index].push(ns));
  }
  printTable("5 fields to a file in other ways, ns a record", ["", ...setting.runtimes], rows);
}
