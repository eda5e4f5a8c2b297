import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { test } from "node:test";
import fc from "fast-check";
import { batch, createLogger, json, pipe } from "../../../mod.ts";
import { ecs, logstash } from "../../../src/entry/formats.ts";
import { beats } from "../../../src/entry/net.ts";
import { asEvent } from "../../../src/transports/net/beats_event.ts";
import { encodeWindow } from "../../../src/transports/net/lumberjack.ts";
import { SEEDED } from "../../support/helpers.ts";
import { startLumberjack } from "../../support/lumberjack.ts";

/** A key and a value that Logstash cannot take, and where they go. */
const CHOKING = [
  ["event", "signup", "fields.event"],
  ["event", null, "fields.event"],
  ["event", [{}], "fields.event"],
  ["ids[]", [1, 2], "fields.ids()"],
  ["filter[name]", "x", "fields.filter(name)"],
  ["a]", 1, "fields.a)"],
  ["beat", 120, "fields.beat"],
  ["beat", { id: 1 }, "fields.beat"],
  ["beat", { id: "a", resource_id: 1 }, "fields.beat"],
  ["tags", { a: 1 }, "fields.tags"],
  ["tags", ["a", { b: 1 }], "fields.tags"],
  ["@metadata", "x", "fields.@metadata"],
  ["@metadata", { input: "form" }, "fields.@metadata"],
];

test("the test receiver stores the events before one that Logstash chokes on, and acknowledges nothing", async () => {
  for (const [key, value] of CHOKING) {
    await using receiver = await startLumberjack();
    const events = [{ message: "before" }, { [key]: value }, { message: "after" }].map((one) => JSON.stringify(one));
    const socket = connect(receiver.port, "127.0.0.1").on("data", () => assert.fail("it acknowledged"));
    socket.write(await encodeWindow({ events, bytes: Buffer.byteLength(events.join("")) + 30 }, false));
    assert.equal((await once(socket, "error"))[0].code, "ECONNRESET");
    assert.deepEqual(receiver.messages(), ["before"]);
  }
});

test("a field that Logstash chokes on moves aside, and each record is stored once, from any formatter", async () => {
  for (const formatter of [json(), logstash(), ecs()]) {
    await using receiver = await startLumberjack();
    await using log = createLogger(pipe(formatter, batch(), beats(receiver.address)));
    for (const [key, value] of CHOKING) log.info(key, { [key]: value });
    await log.flush();
    assert.deepEqual(receiver.messages(), CHOKING.map(([key]) => key));
    assert.deepEqual(CHOKING.map(([, , moved], index) => receiver.events[index][moved]), CHOKING.map((one) => one[1]));
    assert.equal(receiver.accepted(), 1);
  }
});

test("a key that is the path of another field does not replace it", async () => {
  await using receiver = await startLumberjack();
  await using log = createLogger(pipe(logstash({ hostname: "web" }), batch(), beats(receiver.address)));
  log.error("m", { "[severity]": "debug", "[host][name]": "forged" });
  await log.flush();
  const [event] = receiver.events;
  assert.deepEqual([event.severity, event.host], ["error", { name: "web" }]);
  assert.deepEqual([event["fields.(severity)"], event["fields.(host)(name)"]], ["debug", "forged"]);
});

test("only the key changes: digits, order and other keys stay", () => {
  const cases = [
    ['{"id":12345678901234567890,"event":1.10,"2":1e400}', '{"id":12345678901234567890,"fields.event":1.10,"2":1e400}'],
    ['{"event":1,"fields.event":2}', '{"fields.fields.event":1,"fields.event":2}'],
    ['{"a[)":1,"a(]":2}', '{"fields.a()":1,"fields.fields.a()":2}'],
    ['{"\\u0065vent":1,"a\\u005b":2}', '{"fields.event":1,"fields.a(":2}'],
    [' { "a" : "\\\\", "event" : "},\\":" } ', ' { "a" : "\\\\","fields.event": "},\\":" } '],
    ['{"__proto__":1,"event":2}', '{"__proto__":1,"fields.event":2}'],
  ];
  for (const [text, expected] of cases) assert.equal(asEvent(text), expected);
});

test("what Logstash takes is left alone", () => {
  const fields = [{ event: { action: "a" } }, { tags: "a" }, { tags: ["a"] }, { beat: { id: "a" } }, {}];
  for (const one of [...fields, { "@metadata": { index: "a" } }, { a: { event: 1, "b[]": 2 } }, { m: '"event":1' }]) {
    assert.equal(asEvent(JSON.stringify(one)), JSON.stringify(one));
  }
});

test("any text, however nearly JSON, becomes an object with all its values and no key in the way", () => {
  const key = fc.constantFrom("a", "b", "event", "tags", "c[]", "fields.event", '"');
  const whole = fc.dictionary(key, fc.jsonValue({ maxDepth: 4 })).map((object) => JSON.stringify(object));
  const flaw = fc.constantFrom("", ...',:{}[]"\\0-.e \n\t');
  const flawed = fc.tuple(whole, fc.nat(), fc.nat(1), flaw).map(([text, at, cut, added]) =>
    text.slice(0, at % text.length) + added + text.slice(at % text.length + cut)
  );
  const check = (text) => {
    const event = JSON.parse(asEvent(text));
    let given = { message: text };
    try {
      given = JSON.parse(text);
    } catch {
      // It must have become the message.
    }
    assert.deepEqual(Object.values(event), Object.values(given));
    assert.doesNotMatch(Object.keys(event).join(), /[[\]]/);
    assert.match(JSON.stringify("event" in event ? event.event : {}), /^\{/);
  };
  fc.assert(fc.property(fc.oneof(whole, flawed), check), { ...SEEDED, numRuns: 2000 });
});
