// The groups that log to a file.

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
const FEWER = /logtape|winston|pretty/;
// pino's destination measures its whole buffer for each line, so a larger one is not always faster.
const OWN_DESTINATION = ["pino/1024", "pino/8192"];
const BUFFERED = "pino/buffer";
const TO_FILE = ["message", "fields", "order", "child", "nested", "date", "error", "request", "sites"] as const;
const HEAD = ["logpipe", "pino", "pino on the buffer"];

function raceOn(setting: Setting, runtime: Runtime, scenario: Scenario, names: string[], pace = "burst") {
  const { parts } = SCENARIOS[scenario];
  return race(setting.rounds, names, async (name): Promise<Figures> => {
    const count = Math.ceil(RECORDS * setting.scale / (FEWER.test(name) || pace === "turns" ? 5 : 1));
    const path = join(setting.folder, "out.log");
    const figures = await runWorker(runtime, "to_file.ts", [name, scenario, count, path, pace]);
    const isText = /logfmt|syslog|pretty/.test(name);
    await checkLines(path, count, isText ? (line) => parts.every((part) => line.includes(part)) : jsonWith(...parts));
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
    for (const scenario of TO_FILE) {
      const others = scenario === "order" ? [] : ["logtape", "winston"];
      if (scenario === "message" || scenario === "fields") others.push("floor");
      const { results, speeds, cells } = await raceWithPino(setting, runtime, scenario, others);
      const { logpipe, logtape, winston, floor } = results;
      products = products.map((product, index) => product * speeds[index]);
      const floorCell = floor ? `${showNumber(floor.ns)} (${times(floor.ns / logpipe.ns)})` : "";
      rows.push([SCENARIOS[scenario].title, ...cells, logtape?.ns ?? "", winston?.ns ?? "", floorCell]);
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

export async function fresh(setting: Setting): Promise<void> {
  await besidePino(setting, "A new child and one line, behind metadata and redact, ns", "newChild");
  await besidePino(setting, "A new context and one line, behind metadata and redact, ns", "newContext");
}

export function turns(setting: Setting): Promise<void> {
  return besidePino(setting, "One record of 5 fields for each event-loop turn, ns a turn", "fields", "turns");
}

export async function formats(setting: Setting): Promise<void> {
  const names = ["json", "logstash", "layout", "gcp", "datadog", "ecs", "logfmt", "syslog", "pretty"];
  const rows = names.map((name): (string | number)[] => [name]);
  const head = [""];
  // The vendor formats take the 5 fields for a request's, since they have a method and a path, and map them.
  for (const scenario of ["sites", "fields"] as const) {
    for (const runtime of setting.runtimes) {
      const results = Object.values(await raceOn(setting, runtime, scenario, names.map((name) => `logpipe/${name}`)));
      results.forEach(({ ns }, index) => rows[index].push(`${showNumber(ns)} (${times(ns / results[0].ns)})`));
      head.push(`${SCENARIOS[scenario].title} on ${runtime}`);
    }
  }
  printTable("Each format to a file, ns a record and the time beside json's", head, rows);
}
