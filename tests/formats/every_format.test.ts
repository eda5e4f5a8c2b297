// The promises that hold for every format.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { createRecord, json, logfmt, pretty, text } from "../../mod.ts";
import { datadog, ecs, gcp, KEY_SETS, layout, logstash, syslog } from "../../src/entry/formats.ts";
import { conformance } from "../../src/entry/testing.ts";
import { captureDiagnostics, SEEDED } from "../support/helpers.ts";
import { runScript } from "../support/scripts.ts";
import { linesOf, REQUEST, TRACE } from "./lines.ts";

const hostname = "web-1";
const UNSAFE = /[\0-\x1f\x7f-\x9f\u2028\u2029]/;
const STRING = /"(?:[^"\\]|\\.)*"/.source;

/** JSON.parse keeps one of each key, so writing its result out again shows a repeated one. */
function isJson(line: string) {
  const strings = (text: string) => text.match(new RegExp(STRING, "g")).length;
  assert.equal(strings(line), strings(JSON.stringify(JSON.parse(line))), line);
}

function hasPairs(form: RegExp, pair: RegExp) {
  return (line: string) => {
    assert.match(line, form);
    const names = [...(form.exec(line).groups.pairs ?? "").matchAll(pair)].map((match) => match[1]);
    assert.equal(new Set(names).size, names.length, line);
  };
}

const LOGFMT_PAIR = `([^\\s="]+)=(?:${STRING}|[^\\s="]+)`;
const SD_PARAM = ` ([!#-<>-\\\\^-~]{1,32})="(?:[^"\\\\\\]]|\\\\["\\\\\\]])*"`;
const isLogfmt = hasPairs(new RegExp(`^(?<pairs>time=\\S+(?: ${LOGFMT_PAIR})+)$`), new RegExp(LOGFMT_PAIR, "g"));
const isRfc5424 = hasPairs(
  new RegExp(`^<14>1 \\S+ web-1 app \\d+ - (?:-|\\[fields@32473(?<pairs>(?:${SD_PARAM})+)\\])(?: .+)?$`),
  new RegExp(SD_PARAM, "g"),
);
const matches = (form: RegExp) => (line: string) => assert.match(line, form);

/** Each format, and what makes its line valid. */
const FORMATS = {
  "logstash()": [logstash({ hostname, eventId: true, mergeJsonMessage: true }), isJson],
  "legacy logstash()": [logstash({ hostname, legacy: true }), isJson],
  "gcp()": [gcp({ projectId: "p" }), isJson],
  "datadog()": [datadog(), isJson],
  "gcp() with new names": [gcp({ rename: { message: "a", "httpRequest.status": "name", user: "host" } }), isJson],
  "layout() with paths": [layout({ keys: ["message", "fields.a.a", "fields.error.name", "rest"] }), isJson],
  "ecs()": [ecs({ hostname }), isJson],
  "layout()": [layout({ keys: [KEY_SETS.basic, KEY_SETS.trace, "rest"], objectMessage: "embed" }), isJson],
  "logfmt()": [logfmt({ serialize: () => undefined }), isLogfmt],
  "RFC 5424 syslog()": [syslog({ hostname }), isRfc5424],
  "RFC 3164 syslog()": [syslog({ hostname, protocol: "rfc3164" }), matches(/^<14>Mar .{11} web-1 app\[\d+\]: /)],
  "@cee: syslog()": [syslog({ hostname, cee: true }), (line: string) => isJson(line.slice(line.indexOf("@cee:") + 5))],
  "text()": [
    text("$time $logger $tags $message $fields.path $metadata", { color: false }),
    matches(/^\d\d:\d\d:00.007/),
  ],
  "compact pretty()": [
    pretty({ color: false, compact: true, width: 80 }),
    matches(/^\d\d:\d\d:00.007 INFO.*(\n {18}│.*)*$/),
  ],
  "logfmt() with chosen fields": [
    logfmt({ keys: ["time", "fields.a", "fields.error.name", "message", "fields"] }),
    isLogfmt,
  ],
  "pretty()": [pretty({ color: false }), matches(/^\d\d:\d\d:00.007 INFO.*(\n {18}│.*)*$/)],
};

const FORGERIES = [
  "\n09:15:00.007 ERROR  forged",
  "\r<11>1 - - - - - - x",
  '" level=error x="',
  '"] [x y="',
  "\x1b[2J",
  "\x9b2J",
];
const anyText = fc.string({ unit: fc.constantFrom(...FORGERIES, ..."\n\\\t\0\x7f\u2028\u202e\ud83dé😀a. ") });
const KNOWN = { ...REQUEST, ...TRACE, tags: ["a"], caller: { file: "f", line: 1 }, error: new Error("e") };
const RESERVED = [
  "time",
  "message",
  "logger",
  "severity",
  "host",
  "http",
  "err",
  "url",
  "labels",
  "user",
  "event_id",
  "[Truncated]",
  "__proto__",
];
const anyKey = fc.oneof(
  anyText,
  fc.constantFrom(...Object.keys(KNOWN), ...RESERVED).chain((key) => fc.constantFrom(key, key, "fields." + key)),
  fc.constantFrom("fields", "a", "a.a", "name", "stack", "cause", "k".repeat(70)),
);
const anyError = fc.tuple(anyText, anyText, anyText).map(([message, name, stack]) =>
  Object.assign(new Error(message, { cause: { name: "Error", message, stack } }), { name, [name]: stack })
);
const anyValue = fc.oneof(
  anyText,
  fc.record({ file: anyText, line: fc.nat() }),
  fc.anything({
    key: anyKey,
    values: [anyText, anyError, fc.double(), fc.date(), fc.constant(undefined)],
    maxDepth: 2,
    withMap: true,
  }),
);
const anyFields = fc.tuple(fc.constantFrom({}, KNOWN), fc.dictionary(anyKey, anyValue, { maxKeys: 6 }))
  .map(([known, fields]) => ({ ...known, ...fields }));

for (const [name, [formatter, assertValid]] of Object.entries(FORMATS)) {
  test(`${name} writes any data as one valid record that fits, with no raw control character`, () => {
    using diagnostics = captureDiagnostics();
    const limit = fc.constantFrom(undefined, 256, 480, 2048);
    fc.assert(
      fc.property(anyText, anyText, anyFields, anyFields, limit, (message, logger, bound, fields, maxLineBytes) => {
        const call = (log) => (logger ? log.named(logger) : log).child(bound).info(message, fields);
        const [line, ...more] = linesOf(formatter, call, { maxLineBytes });
        assert.deepEqual([diagnostics.told, more], [[], []]);
        assertValid(line);
        assert.doesNotMatch(name.endsWith("pretty()") ? line.replaceAll("\n", "") : line, UNSAFE);
        assert.ok(line.isWellFormed());
        assert.ok(Buffer.byteLength(line) <= (maxLineBytes ?? Infinity), line);
      }),
      SEEDED,
    );
  });

  test(`${name} marks a 70 kB record as shortened, keeps its small fields, and leaves the next alone`, () => {
    const calls = (
      log,
    ) => [log.child({ job: "j-1" }).info("m", { blob: "é".repeat(35_000), id: "i-7" }), log.info("small")];
    const [big, small] = linesOf(formatter, calls, { maxLineBytes: 1180 });
    for (const part of ["[Truncated", "j-1", "i-7"]) assert.ok(big.includes(part), big);
    assert.doesNotMatch(small, /Truncated/);
  });

  test(`${name} writes the same line whether a field is bound or given at the call`, () => {
    const fields = { a: { b: 1 }, ...KNOWN };
    const calls = (
      log,
    ) => [log.info("m", fields), log.child(fields).info("m"), log.child({ ...fields, status: 0 }).info("m", fields)];
    const lines = linesOf(formatter, calls).map((line) => line.replace(/"event_id":"[^"]+"/, ""));
    assert.deepEqual(lines, [lines[0], lines[0], lines[0]]);
  });

  test(`${name} survives fields that cannot be listed`, () => {
    const { proxy: fields, revoke } = Proxy.revocable({}, {});
    revoke();
    assert.match(linesOf(formatter, (log) => log.handler.handle(createRecord({ fields })))[0], /Unreadable/);
  });

  test(`${name} keeps the rules for handlers`, async () => {
    for (const { run } of conformance(formatter)) await run();
  });
}

test("omitEmptyMessage leaves out the key of an empty message, and of no other", () => {
  const legacy = (options) => logstash({ ...options, legacy: true });
  for (const make of [json, logstash, legacy, gcp, datadog, ecs, layout]) {
    const calls = (log) => [log.info({ a: 1 }), log.info("m")];
    const [empty, full] = linesOf(make({}), calls);
    assert.match(empty, /message":""/);
    assert.deepEqual(linesOf(make({ omitEmptyMessage: true }), calls), [empty.replace(/,"@?message":""/, ""), full]);
  }
});

test("with colour on, the only escapes are the format's own styles", () => {
  const paint = (text: string) => `<${text}>`;
  const parts = [
    "time",
    "logger",
    "message",
    "key",
    "string",
    "number",
    "literal",
    "failure",
    "muted",
    "info",
    "notice",
    "warn",
    "error",
  ];
  const formatters = [
    pretty({ color: true, theme: Object.fromEntries(parts.map((part) => [part, paint])) }),
    pretty({ color: true, compact: true, width: 80, theme: Object.fromEntries(parts.map((part) => [part, paint])) }),
    text("color", { color: true, colors: { dim: paint, magenta: paint, info: paint } }),
  ];
  fc.assert(
    fc.property(fc.constantFrom(...formatters), anyText, anyFields, (formatter, message, fields) => {
      assert.doesNotMatch(linesOf(formatter, (log) => log.info(message, fields))[0], /[\x1b\x9b]/);
    }),
    SEEDED,
  );
});

test("no format needs a permission", async () => {
  const { stdout, stderr } = await runScript(
    `import { createLogger, logfmt, pipe, pretty, stdout, text } from "@logpipe/logpipe";
    import { datadog, ecs, gcp, layout, logstash, sourceLocation, syslog } from "@logpipe/logpipe/formats";
    const keys = ["host", "message"];
    for (const format of [pretty(), text("detail"), logfmt({ keys }), layout({ keys }), logstash(), syslog(), gcp(), datadog(), ecs()]) {
      createLogger(pipe(sourceLocation(), format, stdout())).info("allowed");
    }`,
    { denoFlags: [] },
  );
  assert.equal(stderr, "");
  assert.equal(stdout.match(/allowed/g).length, 9);
  assert.doesNotMatch(stdout, /undefined/);
});
