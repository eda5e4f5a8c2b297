import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { LEVELS, text } from "../../../mod.ts";
import { lineOf, linesOf, REQUEST } from "../lines.ts";

const FIXED = { utc: true, hostname: "web-1", color: false };
const show = (template: string, fields?: object, options = {}) =>
  lineOf(text(template, { ...FIXED, ...options }), "hi", fields);
const colored = (template: string, options = {}) =>
  show(template, {}, { color: true, ...options }).replaceAll("\x1b", "^");

test("text() fills in every token", () => {
  const template = "$date $time $level $node $pid $logger $tags $emoji $message $$$fields.total $metadata";
  const call = (log) => log.named("db").tagged("A", "B").error("hi", { total: 5, a: { b: "c d" } });
  assert.deepEqual(linesOf(text(template, FIXED), call), [
    `2026-03-03 09:15:00.007 error web-1 ${process.pid} db [A] [B] ❌ hi $5 a.b="c d"`,
  ]);
});

test("a field is found by its name or its path, and then leaves $metadata", () => {
  const fields = { user: { id: 7, name: "ada" }, "a.b": 0, "x y": false, "x-id": [1] };
  assert.equal(
    show('$fields.user.id. $fields.a.b $fields["x y"] $fields.x-id $metadata', fields),
    "7. 0 false [1] user.name=ada",
  );
  assert.equal(show("$message $fields.constructor $fields.user.toString", fields), "hi");
});

test("a missing value takes its brackets, its label and its gap with it", () => {
  const cases = {
    "$logger: $message $metadata": "hi",
    "$level [$logger] user=$fields.user $message": "info hi",
    "$level | $logger | $message": "info | hi",
    "$level - $logger $message": "info - hi",
    "$message ($fields.a $fields.b) [$logger $level] [ok] ()": "hi [info] [ok] ()",
    "$message (took $fields.ms{}ms) :) [": "hi :) [",
  };
  for (const [template, line] of Object.entries(cases)) assert.equal(show(template), line);
});

test("a width pads on either side, keeps its column when empty, and never cuts", () => {
  assert.equal(
    show("$level{6}|$level{>6}|$level{^7 upper}|$level{2}|$logger{3}|$fields.e{2}|", { e: "😀" }),
    "info  |  info| INFO  |info|   |😀 |",
  );
});

test("$levelpad lines up what follows every level", () => {
  const lines = linesOf(text("[$level]$levelpad $message"), (log) => LEVELS.forEach((level) => log.log(level, "@")));
  assert.deepEqual(lines.map((line) => line.indexOf("@")), LEVELS.map(() => 12));
});

test("a date takes a format", () => {
  assert.equal(show("$date{format=ddd, _D MMM YY [at] HH:mm Z}"), "Tue,  3 Mar 26 at 09:15 +00:00");
});

test("colour applies to a token or a span, fixed or by level", () => {
  assert.equal(colored("$level{level 6}$message{#ff8000}"), "^[32minfo^[0m  ^[38;2;255;128;0mhi^[0m");
  assert.equal(colored("$color{bg_blue}[$level]$reset $message"), "^[44m[^[0m^[44minfo^[0m^[44m]^[0m hi");
  assert.equal(show("$color{red}[$level{bold}]$reset $message"), "[info] hi");
});

test("users define colours and emoji", () => {
  const colors = { brand: "bold gray", info: (text) => `<${text}>`, red: "red underline" };
  assert.equal(colored("$message{brand} $level{level}", { colors }), "^[1m^[90mhi^[0m^[0m <info>");
  assert.equal(colored("$message{red}", { colors }), "^[31m^[4mhi^[0m^[0m");
  assert.equal(show("$emoji", {}, { emoji: { info: "🌱" } }), "🌱");
});

test("the request preset sums up a request, and still suits other records", () => {
  const { method, path, status, duration_ms, bytes } = REQUEST;
  assert.equal(
    show("request", { method, path, status, duration_ms, bytes }),
    "09:15:00.007 INFO   hi GET /orders/42 200 12.345ms 1536B",
  );
  assert.equal(show("request", { a: 1 }), "09:15:00.007 INFO   hi a=1");
});

test("text() names what is wrong with a template at construction", () => {
  assert.throws(() => text("$time $mesage"), /a token must be one of \$date, .*not "\$mesage"/);
  assert.throws(() => text("$level{purpel}"), /a colour must be one of .*not "purpel"/);
  assert.throws(() => text("$color{nope}"), /not "nope"/);
  assert.throws(() => text("$date{format=YYYY-QQ}"), /a part of a date must be .*not "QQ"/);
  assert.throws(() => text("$level{red"), /closed with }/);
  assert.throws(() => text("$level{format=HH}"), /\$date or \$time/);
  assert.throws(() => text("fancy"), /one of simple, .*not "fancy"/);
  assert.throws(() => text("simple", { emoji: { loud: "!" } }), /emoji must be/);
});

test("$metadata keeps a space from a value or a bracket after it, as in Elixir's templates", () => {
  const cases = {
    "$time $metadata[$level] $message": ["09:15:00.007 id=1 [info] hi", "09:15:00.007 [info] hi"],
    "[$level] $metadata$message\n": ["[info] id=1 hi", "[info] hi"],
    "$color{dim}$metadata$reset($level)": ["id=1 (info)", "(info)"],
    "$metadata[$logger] $message": ["id=1 hi", "hi"],
    "$metadata{6}$message": ["id=1  hi", "      hi"],
    "[$metadata] $message": ["[id=1] hi", "hi"],
    "$message <$metadata>": ["hi <id=1>", "hi"],
  };
  for (const [template, lines] of Object.entries(cases)) {
    assert.deepEqual([show(template, { id: 1 }), show(template)], lines, template);
  }
});

test("a precision cuts between characters, alone or with a width", () => {
  assert.equal(
    show("$level{.1 upper}|$level{>5.3}|$level{.2 4}|$level{.9}|$fields.e{.2}|$fields.n{.3}|", {
      e: "😀😀😀",
      n: "a\nb",
    }),
    "I|  inf|in  |info|😀😀|a\\n|",
  );
});

test("purple is magenta", () => {
  for (const prefix of ["", "bright_", "bg_"]) {
    assert.equal(colored(`$message{${prefix}purple}`), colored(`$message{${prefix}magenta}`));
  }
});

test("capitals and underscores may follow a token at once, as in Elixir's templates", () => {
  assert.equal(show("$dateT$timeZ [$level] $message\n"), "2026-03-03T09:15:00.007Z [info] hi");
  assert.equal(show("$date_$timeUTC $fields.userID", { userID: 7 }), "2026-03-03_09:15:00.007UTC 7");
  for (const misspelt of ["$levelPad", "$node_id", "$dates", "$DATE"]) {
    assert.throws(() => text(misspelt), (error) => error.message.endsWith(`not "${misspelt}"`));
  }
});
