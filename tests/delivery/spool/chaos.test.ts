import assert from "node:assert/strict";
import { test } from "node:test";
import { runChaos } from "../../../bench/chaos/chaos.ts";
import { tally } from "../../../bench/chaos/records.ts";
import { testWith } from "../../support/programs.ts";
import { RSYSLOG } from "../../support/rsyslog.ts";
import { isDeno } from "../../support/scripts.ts";

const runtime = isDeno ? "deno" : "bun";

for (const [over, needs] of [["relp", RSYSLOG], ["http", []]] as const) {
  testWith([...needs, runtime], `two writers get every good record over ${over} through kills and faults`, async () => {
    const { logged, kills, faults, missing, garbled, goodSetAside } = await runChaos({
      runtime,
      over,
      records: 8000,
      rounds: 2,
    });
    assert.deepEqual({ logged, kills, faults }, { logged: 8000, kills: 3, faults: 2 });
    assert.deepEqual({ missing, garbled, goodSetAside }, { missing: 0, garbled: 0, goodSetAside: 0 });
  });
}

test("the chaos run notices missing, repeated, garbled and wrongly refused records", () => {
  const messages = ["record 0.0 end", "record 0.0 end", "record 0.1 e", "record 1.0 end", "record 1.1 end"];
  assert.deepEqual(tally(messages, ["bad 0.0 xx", "bad 0.0 xx", "record 0.2 end"], [3, 1]), {
    missing: 2,
    duplicates: 1,
    garbled: 2,
    badLogged: 2,
    badSetAside: 1,
    goodSetAside: 1,
  });
});
