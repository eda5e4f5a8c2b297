import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { toEvent } from "../../../src/cli/relay/event.ts";
import { bind } from "../../../src/core/bound.ts";
import { TIME } from "../../support/helpers.ts";
import { startRelayed } from "../../support/relay.ts";
import { SYSLOG_SAMPLES } from "../../support/syslog_samples.ts";

function event(text: string, added = {}) {
  const { record } = toEvent({ bytes: Buffer.from(text), cut: false, sender: "peer" }, TIME, bind(added).fields);
  const { facility: _f, facility_name: _fn, severity: _s, severity_name: _sn, ...fields } = record.fields;
  return { "@timestamp": new Date(record.time).toISOString(), message: record.message, ...fields };
}

for (const [name, text, expected] of SYSLOG_SAMPLES) {
  test(`the relay reads ${name}`, () => assert.deepEqual(event(text), { hostname: "peer", ...expected }));
}

test("a device's counter does not replace a field that the operator adds", () => {
  const got = event("<190>52: %SYS-5-CONFIG_I: saved", { sequence: "a" });
  assert.deepEqual([got.sequence, got["fields.sequence"]], [undefined, 52]);
});

test("every sample keeps its message on the way through a relay", async () => {
  await using relayed = await startRelayed();
  await relayed.relay.sendTcp(SYSLOG_SAMPLES.map(([, text]) => text + "\n").join(""));
  const events = await relayed.events(SYSLOG_SAMPLES.length);
  assert.deepEqual(events.map(({ message }) => message), SYSLOG_SAMPLES.map(([, , { message }]) => message));
});

test("a line of 500 MB is cut, and the next one is intact", async () => {
  await using relayed = await startRelayed({ MAX_MESSAGE_BYTES: "1000" });
  const socket = await relayed.relay.open();
  const megabyte = Buffer.alloc(1e6, "x");
  socket.write("<13>");
  for (let count = 0; count < 500; count++) await new Promise((resolve) => socket.write(megabyte, resolve));
  socket.end("\n<13>next\n");
  const events = await relayed.events(2);
  assert.deepEqual(events.map(({ message, tags }) => [message, tags]), [
    ["x".repeat(996), ["_truncated"]],
    ["next", undefined],
  ]);
});
