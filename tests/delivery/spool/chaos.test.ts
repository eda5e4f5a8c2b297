import assert from "node:assert/strict";
import { test } from "node:test";
import { runChaos, tally } from "../../../bench/chaos/chaos.ts";
import { testWith } from "../../support/programs.ts";
import { RSYSLOG } from "../../support/rsyslog.ts";
import { isDeno } from "../../support/scripts.ts";

const runtime = isDeno ? "deno" : "bun";

testWith([...RSYSLOG, runtime], "spool() and relp() get every record to rsyslogd through kills and cuts", async () => {
  const { duplicates: _, ...result } = await runChaos({ runtime, records: 12_000, rounds: 3 });
  assert.deepEqual(result, { logged: 12_000, kills: 3, cuts: 3, missing: 0, garbled: 0 });
});

test("the chaos run notices missing, repeated and garbled records", () => {
  const messages = ["record 0 end", "record 0 end", "record 1 e", "record 3 end", "record 4 end"];
  assert.deepEqual(tally(messages, 4), { missing: 2, duplicates: 1, garbled: 2 });
});
