// Logs `records` records of `fields` fields, whose names go round `keys` different ones, through redact and json.

import process from "node:process";
import { createLogger, json, pipe, redact } from "../../mod.ts";
import { file } from "../../src/entry/file.ts";
import { SECRETS } from "../scenarios.ts";
import { peakMemory } from "./peak_memory.ts";

const [records, fields, keys] = process.argv.slice(2, 5).map(Number);
const log = createLogger(pipe(redact(SECRETS), json(), file(process.argv[5])));

let key = 0;
const start = performance.now();
for (let index = 0; index < records; index++) {
  const entries: Record<string, number> = {};
  for (let field = 0; field < fields; field++) entries[`key${key++ % keys}`] = index;
  log.info("scaled", entries);
}
await log.close();
console.log(JSON.stringify({ ms: performance.now() - start, mb: peakMemory() }));
