import assert from "node:assert/strict";
import { Buffer, isUtf8 } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { createRecord, LEVELS } from "../../../mod.ts";
import { toEvent } from "../../../src/cli/relay/event.ts";
import { messageText } from "../../../src/cli/relay/message_text.ts";
import { parseSyslog } from "../../../src/cli/relay/syslog_parser.ts";
import { bind } from "../../../src/core/bound.ts";
import { FACILITIES } from "../../../src/core/syslog_codes.ts";
import { syslog } from "../../../src/entry/formats.ts";
import { relayedEvent } from "../../../src/formats/logstash/relayed.ts";
import { assertLinear, formatted, soup } from "../../support/cli.ts";
import { SEEDED, TIME } from "../../support/helpers.ts";

const local = (...parts: [number, number, number, number, number, number, number?]) => new Date(...parts).toISOString();
const NOW = new Date(TIME).toISOString();
const STAMP = local(2026, 2, 3, 9, 14, 59);

/** The Logstash event for a message, without the fields that the priority gives. */
function event(message: string | Uint8Array, { now = TIME, added = {}, whole = false } = {}) {
  const { record } = toEvent({ bytes: Buffer.from(message), cut: false, sender: "peer" }, now, bind(added).fields);
  const all = JSON.parse(formatted(relayedEvent(), record));
  const { "@version": _v, facility: _f, facility_name: _fn, severity: _s, severity_name: _sn, ...rest } = all;
  return whole ? all : rest;
}

test("an RFC 5424 message gives every field", () => {
  const line =
    '<165>1 2026-03-03T11:15:00.007123+02:00 web-1 shop 4242 ORDER [a@1 k="v" q="\\"\\\\\\]\\n"][b] \ufeffpaid';
  assert.deepEqual(event(line, { whole: true }), {
    "@timestamp": NOW,
    "@version": "1",
    message: "paid",
    hostname: "web-1",
    program: "shop",
    pid: 4242,
    facility: 20,
    facility_name: "local4",
    severity: 5,
    severity_name: "notice",
    msgid: "ORDER",
    structured_data: { "a@1": { k: "v", q: '"\\]\\n' }, b: {} },
  });
});

test("every priority has its numbers and syslog's names", () => {
  const names = (priority: number) => {
    const { facility, facility_name, severity, severity_name } = event(`<${priority}>x`, { whole: true });
    return `${facility} ${facility_name} ${severity} ${severity_name}`;
  };
  assert.deepEqual([0, 9, 18, 27, 36, 85, 134, 191].map(names), [
    "0 kern 0 emerg",
    "1 user 1 alert",
    "2 mail 2 crit",
    "3 daemon 3 err",
    "4 auth 4 warning",
    "10 authpriv 5 notice",
    "16 local0 6 info",
    "23 local7 7 debug",
  ]);
});

const SHAPES: [name: string, text: string, expected: object][] = [
  ["RFC 5424 with nothing stated", "<13>1 - - - - - -", { "@timestamp": NOW, message: "" }],
  ["RFC 5424 without structured data", "<13>1 - h app web.1 - at=info", {
    "@timestamp": NOW,
    hostname: "h",
    program: "app",
    procid: "web.1",
    message: "at=info",
  }],
  ["repeated parameters", '<13>1 - - - - - [o ip="a" ip="b"][o ip="c" x="]"] m', {
    "@timestamp": NOW,
    structured_data: { o: { ip: ["a", "b", "c"], x: "]" } },
  }],
  ["RFC 3164", "<13>Mar  3 09:14:59 h postfix/smtpd[7]: m", { hostname: "h", program: "postfix/smtpd", pid: 7 }],
  ["the local form", "<13>Mar  3 09:14:59 app[7]: m", { program: "app", pid: 7 }],
  ["the local form, with a colon in the text", "<13>Mar  3 09:14:59 app: a: b", { program: "app", message: "a: b" }],
  ["a tag without a colon", "<13>Mar  3 09:14:59 h app[7] m", { hostname: "h", program: "app", pid: 7 }],
  ["an empty text", "<13>Mar  3 09:14:59 app:", { program: "app", message: "" }],
  ["an IPv6 host", "<13>Mar  3 09:14:59 2001:db8::1 app: m", { hostname: "2001:db8::1", program: "app" }],
  ["a mapped IPv6 host", "<13>Mar  3 09:14:59 ::ffff:192.0.2.1 m", { hostname: "::ffff:192.0.2.1" }],
  ["an IPv6 host with a zone", "<13>Mar  3 09:14:59 fe80::1%eth0 m", { hostname: "fe80::1%eth0" }],
  ["a first word that is no host", "<13>Mar  3 09:14:59 app:disk full", { message: "app:disk full" }],
  ["a tag right before @cee:", '<13>Mar  3 09:14:59 h app:@cee:{"msg":"m"}', { hostname: "h", program: "app" }],
  ["no priority", "Mar  3 09:14:59 h app: m", { hostname: "h", program: "app" }],
  ["no tag", "<13>Mar  3 09:14:59 h see http://x: y", { hostname: "h", message: "see http://x: y" }],
  ["one word after the time", "<13>Mar  3 09:14:59 m", {}],
  ["no time", "<13>app: m", { "@timestamp": NOW, program: "app" }],
  ["a host but no time", "<13>h app[7]: m", { "@timestamp": NOW, hostname: "h", program: "app", pid: 7 }],
  ["a sentence alone", "<13>connection failed: timeout", { "@timestamp": NOW, message: "connection failed: timeout" }],
  ["a sentence that starts with 1", "<13>1 item sold", { "@timestamp": NOW, message: "1 item sold" }],
  ["JSON alone", '<13>{"a": 1}', { "@timestamp": NOW, message: '{"a": 1}' }],
  ["an unpadded day", "<13>Mar 3 09:14:59 app: m", { program: "app" }],
  ["a year and a fraction", "<13>Mar 03 2020 09:14:59.25: app: m", {
    "@timestamp": local(2020, 2, 3, 9, 14, 59, 250),
    program: "app",
  }],
  ["an ISO time in the old format", "<13>2026-03-03T03:45:00.007-05:30 h app: m", {
    "@timestamp": NOW,
    hostname: "h",
    program: "app",
  }],
  ["an ISO time without a zone", "<13>2026-03-03 09:14:59 app: m", { program: "app" }],
  ["a date that does not exist", "<13>Feb 30 09:14:59 m", { "@timestamp": NOW, message: "Feb 30 09:14:59 m" }],
  ["a trailing newline and NUL", "<13>Mar  3 09:14:59 app: a\nb\r\n\0", { program: "app", message: "a\nb" }],
  ["byte order marks", "\ufeff<13>Mar  3 09:14:59 app: \ufeffm", { program: "app" }],
];

for (const [name, text, expected] of SHAPES) {
  test(`the syslog parser reads ${name}`, () => {
    assert.deepEqual(event(text), { "@timestamp": STAMP, hostname: "peer", message: "m", ...expected });
  });
}

test("a date without a year is read across New Year in both directions", () => {
  const at = (stamp: string, now: Date) => event(`<13>${stamp} app: m`, { now: now.getTime() })["@timestamp"];
  assert.equal(at("Dec 31 23:59:58", new Date(2027, 0, 1, 0, 0, 2)), local(2026, 11, 31, 23, 59, 58));
  assert.equal(at("Jan  1 00:00:02", new Date(2026, 11, 31, 23, 59, 58)), local(2027, 0, 1, 0, 0, 2));
  assert.equal(at("Jul  1 00:00:00", new Date(2027, 1, 1)), local(2026, 6, 1, 0, 0, 0));
  assert.equal(at("Feb 29 12:00:00", new Date(2029, 0, 5)), local(2028, 1, 29, 12, 0, 0));
});

test("what is not syslog is forwarded whole and tagged", () => {
  const texts = ["hello", "<192>x", "<13", "404: not found"];
  for (const message of texts) {
    assert.deepEqual(event(message), { "@timestamp": NOW, message, hostname: "peer", tags: ["_syslogparsefailure"] });
  }
});

test("bytes that are not UTF-8 are kept as escapes, and the others as text", () => {
  const { message, tags } = event(Buffer.concat([Buffer.from("<13>caf\xe9 ", "latin1"), Buffer.from("é😀")]));
  assert.deepEqual([message, tags], ["caf\\xe9 é😀", ["_invalidutf8"]]);
  assert.equal(event("<13>a real \ufffd").tags, undefined);
});

test("the check for UTF-8 agrees with the runtime's", () => {
  const edges = fc.constantFrom(0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5);
  const property = fc.property(fc.array(edges, { maxLength: 5 }), (list) => {
    const bytes = Uint8Array.from([...Buffer.from("\ufffd"), ...list]);
    const { text, valid } = messageText(bytes);
    assert.equal(valid, isUtf8(bytes));
    assert.ok(!text.slice(1).includes("\ufffd"));
  });
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});

test("a @cee: body becomes fields, with long integers exact", () => {
  assert.deepEqual(event('<13>@cee: {"msg":"paid","order":{"id":9007199254740993},"note":"a:12345678901234567"}'), {
    "@timestamp": NOW,
    message: "paid",
    hostname: "peer",
    order: { id: "9007199254740993" },
    note: "a:12345678901234567",
  });
  const { message, tags } = event("<13>app: @cee:{broken");
  assert.deepEqual([message, tags], ["@cee:{broken", ["_ceeparsefailure"]]);
});

test("a sender cannot overwrite the relay's fields or the operator's", () => {
  const keys = [
    "@timestamp",
    "@metadata",
    "hostname",
    "pid",
    "pid.x",
    "severity",
    "tags",
    "host",
    "_id",
    "env",
    "env.x",
  ];
  const body = `{${keys.map((key) => `"${key}":"forged"`)},"message":7,"__proto__":{"polluted":1}}`;
  const got = event(`<13>app: @cee:${body}`, { added: { env: "prod" }, whole: true });
  for (const key of keys) {
    assert.notEqual(got[key], "forged");
    assert.equal(got["fields." + key], "forged");
  }
  assert.deepEqual([got.env, got.message, got["fields.message"]], ["prod", "", 7]);
  assert.deepEqual(Object.getOwnPropertyDescriptor(got, "__proto__")?.value, { polluted: 1 });

  const { structured_data } = event('<13>1 - - - - - [__proto__ polluted="1"][constructor __proto__="2"]');
  assert.equal(JSON.stringify(structured_data), '{"__proto__":{"polluted":"1"},"constructor":{"__proto__":"2"}}');
  assert.ok(!("polluted" in {}));
});

test("an added tag stays beside the relay's", () => {
  assert.deepEqual(event("hello", { added: { tags: "edge" } }).tags, ["edge", "_syslogparsefailure"]);
});

// deno-fmt-ignore
const PIECES = [
  "<13>", "<", "1 ", "- ", " ", "[a", ' k="', '"', "\\", "]", ":", "[1]", "a", "9", "Mar  3 09:14:59 ", "\0", "\n",
  "2026-03-03T09:15:00Z ", "9999-99-99T99:99:99+99 ", "@cee:", '{"a":', "}", "\ufeff", "é", "52: ", "%A-5-B: ", "A ", "a,", "[a]",
];

test("any bytes give one valid event", () => {
  const bytes = fc.oneof(fc.uint8Array({ maxLength: 60 }), soup(PIECES).map((text) => Buffer.from(text)));
  const property = fc.property(bytes, (message) => {
    const got = event(message, { whole: true });
    assert.ok(typeof got.message === "string" && got.severity <= 7 && Date.parse(got["@timestamp"]) > 0);
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test("the syslog parser takes linear time", () => {
  const heads = ["", "<13>", "<13>Mar  3 09:14:59 ", "<13>1 - - - - - ", "<13>1 - - - - - [a", '<13>@cee:{"a":'];
  assertLinear(heads, PIECES, (text) => toEvent({ bytes: Buffer.from(text), cut: false, sender: "" }, TIME));
});

const word = fc.stringMatching(/^[a-z][a-z0-9_.-]{0,15}$/);
// The formatter writes a control character as an escape, which is then text.
const sentence = fc.string({ unit: fc.constantFrom(...'aZ9 :[]<>="\\-é😀{') });
const origin = fc.record({ hostname: word, appName: word, facility: fc.constantFrom(...FACILITIES) });
const moment = fc.integer({ min: TIME - 300 * 86_400_000, max: TIME });
const level = fc.constantFrom(...LEVELS.slice(1));
const priorityOf = (facility: string, name: string) =>
  FACILITIES.indexOf(facility as never) * 8 + 8 - LEVELS.indexOf(name as never);

test("the parser inverts syslog() in RFC 5424", () => {
  const fields = fc.dictionary(fc.stringMatching(/^k[a-z]{0,9}$/), sentence, { minKeys: 1, noNullPrototype: true });
  const records = fc.record({ time: moment, level, message: sentence, fields });
  const property = fc.property(origin, fc.boolean(), records, (options, bom, record) => {
    const line = formatted(syslog({ ...options, bom, pid: false, msgId: "ID" }), createRecord(record));
    assert.deepEqual(parseSyslog(line, TIME), {
      parsed: true,
      priority: priorityOf(options.facility, record.level),
      time: record.time,
      hostname: options.hostname,
      program: options.appName,
      procId: undefined,
      msgId: "ID",
      structuredData: { "fields@32473": record.fields },
      message: record.message,
    });
  });
  fc.assert(property, SEEDED);
});

test("the parser inverts syslog() in the older forms", () => {
  const records = fc.record({ time: moment, level, message: sentence });
  const protocols = fc.constantFrom("rfc3164" as const, "local" as const);
  const property = fc.property(origin, protocols, fc.boolean(), records, (options, protocol, pid, record) => {
    const got = parseSyslog(formatted(syslog({ ...options, protocol, pid }), createRecord(record)), TIME);
    // As local text, since the hour that ends summer time comes twice.
    assert.equal(new Date(got.time!).toLocaleString(), new Date(record.time).toLocaleString());
    assert.deepEqual(
      [got.priority, got.hostname, got.program, got.procId !== undefined, got.message],
      [
        priorityOf(options.facility, record.level),
        protocol === "local" ? undefined : options.hostname,
        options.appName,
        pid,
        record.message,
      ],
    );
  });
  fc.assert(property, SEEDED);
});

test("the parser inverts syslog() with a @cee: body, whatever the text", () => {
  const protocols = fc.constantFrom("rfc5424" as const, "rfc3164" as const, "local" as const);
  const text = fc.string({ unit: "binary" });
  const property = fc.property(protocols, text, fc.jsonValue({ maxDepth: 3 }), (protocol, message, value) => {
    const formatter = syslog({ protocol, cee: true, maxLineBytes: 1 << 20 });
    const got = event(formatted(formatter, createRecord({ time: TIME, message, fields: { value } })));
    assert.deepEqual([got.message, JSON.stringify(got.value)], [message, JSON.stringify(value)]);
  });
  fc.assert(property, SEEDED);
});
