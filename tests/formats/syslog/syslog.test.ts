import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import process from "node:process";
import { test } from "node:test";
import { format, LEVELS, logfmt, pretty } from "../../../mod.ts";
import { syslog } from "../../../src/entry/formats.ts";
import { TIME } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";
import { ISO, lineOf, linesOf } from "../lines.ts";

const FIXED = { hostname: "web-1", appName: "shop", pid: false };
const HEAD = `<14>1 ${ISO} web-1 shop - - `;
const bodyOf = (line: string) => line.slice(HEAD.length);

test("syslog() writes RFC 5424, with the fields as structured data", () => {
  const formatter = syslog({ ...FIXED, facility: "local0", pid: true, msgId: "ORDER" });
  const lines = linesOf(formatter, (log) => log.named("db").child({ a: 1 }).warn("slow", { b: { c: [1, 2] } }));
  assert.deepEqual(lines, [
    `<132>1 ${ISO} web-1 shop ${process.pid} ORDER [fields@32473 logger="db" a="1" b.c="[1,2\\]"] slow`,
  ]);
});

test("syslog() writes a dash for no fields, and nothing for no message", () => {
  assert.equal(lineOf(syslog(FIXED), "hi"), HEAD + "- hi");
  assert.equal(lineOf(syslog({ ...FIXED, structuredDataId: "x@1" }), "", { a: 1 }), HEAD + '[x@1 a="1"]');
});

test("syslog() gives each level its severity", () => {
  const lines = linesOf(syslog({ facility: "kern" }), (log) => LEVELS.forEach((level) => log.log(level, "m")));
  assert.deepEqual(lines.map((line) => line[1]), [..."776543210"]);
});

test("syslog() keeps the names of parameters valid, short and apart", () => {
  const long = "k".repeat(40);
  const fields = { 'a b="]é': 1, "": 2, [long + 1]: 3, [long + 2]: 4, logger: 5 };
  assert.equal(
    bodyOf(lineOf(syslog(FIXED), "m", fields)),
    `[fields@32473 a_b____="1" _="2" ${"k".repeat(32)}="3" ${"k".repeat(25)}~2="4" fields.logger="5"] m`,
  );
});

test("syslog() keeps the header's fields to their alphabet and length", () => {
  const line = lineOf(syslog({ hostname: "wé b", appName: "a\nb" + "c".repeat(60), msgId: "x y", pid: false }), "m");
  assert.equal(line, `<14>1 ${ISO} w__b a_b${"c".repeat(45)} - x_y - m`);
  const old = lineOf(syslog({ protocol: "rfc3164", hostname: "a:b", appName: "x[1]: y", pid: false }), "m");
  assert.equal(old.slice(20), "a_b x_1___y: m");
});

test("syslog() puts a byte order mark before the body when asked", () => {
  assert.equal(bodyOf(lineOf(syslog({ ...FIXED, bom: true }), "é")), "- \ufeffé");
  assert.equal(bodyOf(lineOf(syslog({ ...FIXED, bom: true, body: format(() => "é") }), "")), "- \ufeffé");
});

test("the older forms have local time and a space-padded day, and the local one has no host", async () => {
  const { stdout } = await runScript(
    `import { createLogger, pipe, stdout } from "@logpipe/logpipe";
    import { syslog } from "@logpipe/logpipe/formats";
    for (const protocol of ["rfc3164", "local", "rfc5424"]) {
      const formatter = syslog({ ...${JSON.stringify(FIXED)}, protocol });
      createLogger(pipe(formatter, stdout()), { clock: () => ${TIME} }).info("hi", { a: "b c" });
    }`,
    { env: { TZ: "Asia/Kolkata" } },
  );
  assert.deepEqual(stdout.trimEnd().split("\n"), [
    '<14>Mar  3 14:45:00 web-1 shop: hi a="b c"',
    '<14>Mar  3 14:45:00 shop: hi a="b c"',
    HEAD + '[fields@32473 a="b c"] hi',
  ]);
});

test("syslog() takes any formatter as its body, and keeps it on one line", () => {
  const body = logfmt({ keys: ["message", "fields"] });
  assert.equal(bodyOf(lineOf(syslog({ ...FIXED, body }), "hi", { a: 1 })), "- message=hi a=1");
  const tall = syslog({ ...FIXED, body: pretty({ time: false, color: false }) });
  assert.equal(bodyOf(lineOf(tall, "a\nb")), "- INFO   a\\n     │ b");
});

test("a message cannot bring its own @cee: cookie", () => {
  for (const body of [undefined, format((record) => record.message)]) {
    assert.equal(bodyOf(lineOf(syslog({ ...FIXED, body }), ' @cee:{"admin":1}')), '-  \\u0040cee:{"admin":1}');
  }
});

test("a @cee: body that is too long is still JSON, within the destination's limit", () => {
  const call = (log) => log.info("é".repeat(70_000), { id: 7 });
  const [line] = linesOf(syslog({ ...FIXED, cee: true }), call, { maxLineBytes: 480 });
  assert.ok(Buffer.byteLength(line) <= 480);
  const { message, id } = JSON.parse(bodyOf(line).replace("- @cee:", ""));
  assert.match(message, /^é+\[Truncated: \d+ more characters\]$/);
  assert.equal(id, 7);
});

test("syslog() keeps to 8,096 bytes unless told otherwise", () => {
  const message = "x".repeat(20_000);
  assert.ok(lineOf(syslog(), message).length <= 8096);
  assert.ok(lineOf(syslog({ maxLineBytes: 65_536 }), message).endsWith(message));
});

test("syslog() refuses options that cannot work", () => {
  assert.throws(() => syslog({ facility: "local8" }), /facility must be one of "kern", .*not "local8"/);
  assert.throws(() => syslog({ structuredDataId: "a]" }), /structuredDataId must be/);
  assert.throws(() => syslog({ protocol: "local", msgId: "x" }), /msgId must be left out with protocol "local"/);
  assert.throws(() => syslog({ cee: true, bom: true }), /bom must be false with cee/);
  assert.throws(() => lineOf(syslog({ body: () => "text" }), "m"), /body must be a formatter/);
  assert.throws(() => lineOf(syslog({ hostname: "h".repeat(255), maxLineBytes: 256 }), "m"), /a header this long/);
});

test("service names the program, as appName does", () => {
  assert.match(lineOf(syslog({ service: "shop" }), "m"), / shop \d+ /);
  assert.equal(lineOf(syslog({ service: "shop" }), "m"), lineOf(syslog({ appName: "shop" }), "m"));
});
