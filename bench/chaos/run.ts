// npm run chaos [-- --records 200000 --rounds 10 --runtime deno --over relp --durability write]
//
// Exits with status 1 if a good record whose log call returned is missing. With `--durability buffer` some should be.

import process from "node:process";
import { parseArgs } from "node:util";
import { findProgram } from "../../tests/support/programs.ts";
import { type ChaosOptions, runChaos } from "./chaos.ts";
import { COLLECTORS } from "./collectors.ts";

const { values } = parseArgs({
  args: process.argv.slice(2).filter((arg) => arg !== "--"),
  options: {
    records: { type: "string", default: "200000" },
    rounds: { type: "string", default: "10" },
    runtime: { type: "string", multiple: true, default: ["deno", "bun"] },
    over: { type: "string", multiple: true, default: ["relp", "http"] },
    durability: { type: "string" },
  },
});
const [records, rounds] = [Number(values.records), Number(values.rounds)];
if (!Number.isInteger(records) || !Number.isInteger(rounds) || rounds < 0 || records < 2000 * (rounds + 1)) {
  throw new RangeError("--records and --rounds must be whole numbers, with 2,000 records for each round and one more");
}
if (!values.over.every((name) => Object.hasOwn(COLLECTORS, name))) throw new RangeError("--over must be relp or http");
if (values.over.includes("relp") && !findProgram("rsyslogd")) {
  throw new Error("Install rsyslogd: on Debian, rsyslog, rsyslog-relp and rsyslog-gnutls");
}

for (const over of values.over) {
  for (const runtime of values.runtime) {
    const start = performance.now();
    const result = await runChaos({ runtime, over, records, rounds, durability: values.durability } as ChaosOptions);
    const { logged, kills, faults, missing, garbled, duplicates, badLogged, badSetAside, goodSetAside } = result;
    const passed = missing + garbled + goodSetAside === 0 && logged === records && kills === rounds + 1 &&
      faults === rounds;
    console.log(
      `${runtime} over ${over}: ${logged} good records logged, ${kills} kills, ` +
        `${faults} ${over === "relp" ? "cuts" : "spells of 401 or 503"}: ${missing} missing, ${garbled} garbled, ` +
        `${duplicates} duplicates. Set aside: ${badSetAside} of ${badLogged} bad records, and ${goodSetAside} good. ` +
        `${passed ? "Passed" : "FAILED"} in ${Math.round((performance.now() - start) / 1000)} s.`,
    );
    if (!passed) process.exitCode = 1;
  }
}
