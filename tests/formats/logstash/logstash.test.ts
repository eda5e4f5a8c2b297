import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { hostname } from "node:os";
import { test } from "node:test";
import { logstash } from "../../../src/entry/formats.ts";
import { eventOf, ISO, lineOf, linesOf } from "../lines.ts";

const BASE = { "@timestamp": ISO, "@version": "1", severity: "info", host: { name: hostname() } };

test("logstash() writes the event's own keys, then the fields at the top", () => {
  const formatter = logstash({ hostname: "web-1", tags: ["shop", "API"] });
  assert.deepEqual(linesOf(formatter, (log) => log.named("db").tagged("API", "EU").warn("slow", { ms: 9 })), [
    `{"@timestamp":"${ISO}","@version":"1","message":"slow","severity":"warn","logger":"db",` +
    '"host":{"name":"web-1"},"tags":["shop","API","EU"],"ms":9}',
  ]);
});

test("logstash() can write the host as a string", () => {
  assert.equal(eventOf(logstash({ hostStyle: "string" }), "m").host, hostname());
});

test("a field that Logstash or Elasticsearch would misread moves aside", () => {
  const fields = { "@timestamp": 1, "@metadata": 2, host: 3, "host.name": 4, _id: 5, tags: [6], severity: 7 };
  const moved = Object.fromEntries(Object.entries(fields).map(([key, value]) => ["fields." + key, value]));
  assert.deepEqual(eventOf(logstash(), "m", { ...fields, _mine: 8 }), { ...BASE, message: "m", ...moved, _mine: 8 });
});

test("eventId gives each event its own id, under a key that Elasticsearch accepts", () => {
  const events = linesOf(logstash({ eventId: true }), (log) => [1, 2].forEach(() => log.info("m", { event_id: 0 })))
    .map((line) => JSON.parse(line));
  assert.match(events[0].event_id, /^[\da-f-]{36}$/);
  assert.notEqual(events[0].event_id, events[1].event_id);
  assert.equal(events[0]["fields.event_id"], 0);
  assert.equal(eventOf(logstash({ eventId: "uuid" }), "m").uuid.length, 36);
  for (const eventId of ["_id", "message", ""]) assert.throws(() => logstash({ eventId }), /eventId must be/);
});

test("maxMessageBytes cuts the message between characters, and leaves the fields", () => {
  const long = "😀".repeat(100);
  const { message, note } = eventOf(logstash({ maxMessageBytes: 101 }), long, { note: long });
  assert.equal(message, "😀".repeat(15) + "[Truncated: 170 more characters]");
  assert.ok(Buffer.byteLength(message) <= 101);
  assert.equal(note, long);
  assert.equal(eventOf(logstash({ maxMessageBytes: 400 }), long).message, long);
});

test("legacy writes @source, @message, @tags and @fields", () => {
  const formatter = logstash({ legacy: true, hostname: "web-1" });
  assert.deepEqual(JSON.parse(linesOf(formatter, (log) => log.tagged("API").info("m", { a: 1, severity: 2 }))[0]), {
    "@timestamp": ISO,
    "@source": "web-1",
    "@message": "m",
    "@tags": ["API"],
    "@fields": { severity: "info", a: 1, "fields.severity": 2 },
  });
});

test("a message that is a JSON object stays text unless mergeJsonMessage is on", () => {
  const message = '{"message":"inner","user":"eve","severity":"x","id":9007199254740993,"__proto__":{"a":1}}';
  assert.equal(eventOf(logstash(), message).message, message);
  const merging = logstash({ mergeJsonMessage: true });
  const [line] = linesOf(merging, (log) => log.child({ user: "ada" }).info(message));
  assert.deepEqual(JSON.parse(line), {
    ...BASE,
    message: "inner",
    user: "ada",
    "fields.user": "eve",
    "fields.severity": "x",
    id: "9007199254740993",
    ["__proto__"]: { a: 1 },
  });
  for (const other of ["{broken", "[1]", "7"]) assert.equal(lineOf(merging, other), lineOf(logstash(), other));
});

test("a dotted key beneath one of the event's strings moves aside, as do Elasticsearch's metadata keys", () => {
  const beneath = ["message", "severity", "logger", "tags", "@timestamp", "@version", "host.name", "event_id", "_id"];
  const metadata = "_doc_count _nested_path _ignored_source _tsid _index_mode _data_stream_timestamp".split(" ");
  for (const key of [...beneath.map((name) => name + ".id"), ...metadata]) {
    const event = eventOf(logstash({ eventId: true }), "m", { [key]: 1 });
    assert.deepEqual([event[key], event["fields." + key]], [undefined, 1], key);
  }
  const harmless = { "host.ip": 1, "messages.id": 2, _identity: 3 };
  assert.deepEqual(eventOf(logstash(), "m", harmless), { ...BASE, message: "m", ...harmless });
  assert.equal(eventOf(logstash({ hostStyle: "string" }), "m", harmless)["fields.host.ip"], 1);
  assert.equal(eventOf(logstash({ legacy: true }), "m", { "severity.id": 1 })["@fields"]["fields.severity.id"], 1);
});

test("text moves aside where a dotted eventId needs an object", () => {
  const formatter = logstash({ eventId: "event.id" });
  assert.equal(eventOf(formatter, "m", { event: "signup" })["fields.event"], "signup");
  assert.deepEqual(eventOf(formatter, "m", { event: { kind: "a" } }).event, { kind: "a" });
});

test("levelStyle spells the severity", () => {
  const styles = ["upper", "syslog", (level) => level[0]];
  assert.deepEqual(styles.map((levelStyle) => eventOf(logstash({ levelStyle }), "m").severity), ["INFO", 6, "i"]);
  assert.equal(eventOf(logstash({ levelStyle: "upper", legacy: true }), "m")["@fields"].severity, "INFO");
  assert.throws(() => logstash({ levelStyle: "loud" }), /logstash\(\): levelStyle must be/);
});
