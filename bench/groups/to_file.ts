// The groups that log to a file.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { type Figures, printTable, race, type Runtime, runWorker, type Setting, times } from "../harness.ts";
import { checkLines, jsonWith } from "../lines.ts";
import { type Scenario, SCENARIOS } from "../scenarios.ts";

const RECORDS = 500_000;
// The slowest contestants get fewer, so that a run ends in minutes.
const FEWER = /logtape|winston|:write/;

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

export async function json(setting: Setting): Promise<void> {
  for (const runtime of setting.runtimes) {
    const rows: (string | number)[][] = [];
    let product = 1;
    for (const scenario of ["message", "fields", "child", "nested", "error"] as const) {
      const floors = scenario === "message" || scenario === "fields" ? ["floor"] : [];
      const names = ["logpipe", "pino", "logtape", "winston", ...floors];
      const { logpipe, pino, logtape, winston, floor } = await raceOn(setting, runtime, scenario, names);
      product *= pino.ns / logpipe.ns;
      const figures = [logpipe.ns, pino.ns, logtape.ns, winston.ns, floor?.ns ?? ""];
      const ratios = [times(pino.ns / logpipe.ns), floor ? times(logpipe.ns / floor.ns) : ""];
      rows.push([SCENARIOS[scenario].title, ...figures, ...ratios]);
    }
    rows.push(["geometric mean", "", "", "", "", "", times(product ** (1 / rows.length)), ""]);
    const head = ["", "logpipe", "pino", "LogTape", "winston", "floor", "speed beside pino", "time beside floor"];
    printTable(`JSON to a file on ${runtime}, ns a record`, head, rows);
  }
}

async function besidePino(setting: Setting, title: string, scenario: Scenario, pace?: string): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const runtime of setting.runtimes) {
    const { logpipe, pino } = await raceOn(setting, runtime, scenario, ["logpipe", "pino"], pace);
    rows.push([runtime, logpipe.ns, pino.ns, times(pino.ns / logpipe.ns)]);
  }
  printTable(title, ["", "logpipe", "pino", "speed beside pino"], rows);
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
