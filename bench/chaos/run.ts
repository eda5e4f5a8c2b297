// npm run chaos [-- --records 200000 --rounds 10 --runtime deno --durability write]
//
// Exits with status 1 if a record whose log call returned is missing. With `--durability buffer` some should be.

import process from "node:process";
import { parseArgs } from "node:util";
import { findProgram } from "../../tests/support/programs.ts";
import { type ChaosOptions, runChaos } from "./chaos.ts";

const { values } = parseArgs({
  args: process.argv.slice(2).filter((arg) => arg !== "--"),
  options: {
    records: { type: "string", default: "200000" },
    rounds: { type: "string", default: "10" },
    runtime: { type: "string", multiple: true, default: ["deno", "bun"] },
    durability: { type: "string" },
  },
});
const [records, rounds] = [Number(values.records), Number(values.rounds)];
if (!Number.isInteger(records) || !Number.isInteger(rounds) || rounds < 0 || records < 1000 * (rounds + 1)) {
  throw new RangeError("--records and --rounds must be whole numbers, with 1,000 records for each round and one more");
}
if (!findProgram("rsyslogd")) throw new Error("Install rsyslogd: on Debian, rsyslog, rsyslog-relp and rsyslog-gnutls");

for (const runtime of values.runtime) {
  const options = { runtime, records, rounds, durability: values.durability } as ChaosOptions;
  const { logged, kills, cuts, missing, duplicates, garbled } = await runChaos(options);
  const passed = missing === 0 && garbled === 0 && logged === records && kills === rounds && cuts === rounds;
  console.log(
    `${runtime}: ${logged} records logged, ${kills} kills, ${cuts} cuts: ` +
      `${missing} missing, ${garbled} garbled, ${duplicates} duplicates. ${passed ? "Passed" : "FAILED"}.`,
  );
  if (!passed) process.exitCode = 1;
}
