// npm run fuzz -- [target…] [--seed=1] [--cases=20000] [--case=N]. For Bun: bun tests/fuzz/run.ts

import process from "node:process";
import { parseArgs } from "node:util";
import { TARGETS } from "./targets.ts";
import { fuzz } from "./watch.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: "string", default: "1" },
    cases: { type: "string", default: "20000" },
    case: { type: "string" },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(TARGETS, name));
if (unknown) throw new Error(`Unknown target "${unknown}": use ${Object.keys(TARGETS).join(", ")}`);
for (const [name, text] of Object.entries(values)) {
  if (!/^\d+$/.test(text!)) throw new Error(`--${name} must be a whole number, not "${text}"`);
}

const only = values.case === undefined ? undefined : Number(values.case);
const settings = { seed: Number(values.seed), cases: Number(values.cases), timed: true, only };
for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  const { cases, fault } = await fuzz(name, settings);
  console.log(`${name}: ${cases} cases, ${fault ? "FAILED\n" + fault : "no fault"}`);
  if (fault) process.exitCode = 1;
}
