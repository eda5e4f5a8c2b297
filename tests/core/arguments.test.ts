import assert from "node:assert/strict";
import { test } from "node:test";
import { redact } from "../../mod.ts";
import { jsonLogger } from "../support/helpers.ts";

test("a first argument that is missing leaves the message to the next", () => {
  const { log, messages, fields } = jsonLogger();
  log.info(null, "done");
  log.info(undefined, "done", { id: 1 });
  log.info(false, "done");
  log.info(null, () => "done");
  log.error(null, new Error("done"));
  log.info(null);
  log.info(0, "left");
  assert.deepEqual(messages(), ["done", "done", "done", "done", "done", "null", "0"]);
  assert.deepEqual(fields().slice(0, 4), [{}, { id: 1 }, { args: [false] }, {}]);
});

test("a tagged template gives its whole sentence", () => {
  const { log, messages, fields } = jsonLogger();
  log.info`ready`;
  log.info`user ${"ada"}`;
  log.info`${1}${null} ${undefined}, ${2n} ${Symbol("s")} ${() => "lazy"} ${new Date(0)} ${[1, { a: "b" }]}.`;
  log.info`C:\users ${new URL("http://localhost/")}\t`;
  assert.deepEqual(messages(), [
    "ready",
    "user ada",
    '1null undefined, 2 Symbol(s) lazy 1970-01-01T00:00:00.000Z [1,{"a":"b"}].',
    "C:\\users http://localhost/\t",
  ]);
  assert.deepEqual(fields(), [{}, {}, {}, {}]);
});

test("an error in a template is also the field error, and an object in one is redacted", () => {
  const { log, parsed } = jsonLogger(redact(["password"]));
  const error = new Error("refused");
  log.error`login of ${{ name: "ada", password: "hunter2" }} failed: ${error}`;
  assert.equal(parsed()[0].message, 'login of {"name":"ada","password":"[FILTERED]"} failed: refused');
  assert.equal(parsed()[0].error.stack, error.stack);
});
