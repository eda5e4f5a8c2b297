import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { createRecord, stage } from "../../mod.ts";
import { sourceLocation } from "../../src/entry/formats.ts";
import { conformance } from "../../src/entry/testing.ts";
import { jsonLogger } from "../support/helpers.ts";
import { root, startFile, tempFolder } from "../support/scripts.ts";

const file = fileURLToPath(import.meta.url);

function placeOrder(log) {
  log.info("placed");
  log.log("warn", "late");
}

test("sourceLocation() gives the file, line and function of the call, past the user's own stages", () => {
  const own = Array.from({ length: 8 }, () => stage((record, next) => void next.handle(record)));
  const { log, fields } = jsonLogger(...own, sourceLocation());
  const depth = Error.stackTraceLimit;
  placeOrder(log);
  assert.deepEqual(fields(), [15, 16].map((line) => ({ caller: { file, line, function: "placeOrder" } })));
  assert.equal(Error.stackTraceLimit, depth);
});

test("level spares the lower levels, and skipFrames looks past a wrapper", () => {
  const { log, fields } = jsonLogger(sourceLocation({ level: "warn", skipFrames: 1 }));
  (function checkout() {
    placeOrder(log);
  })();
  assert.deepEqual(fields().map(({ caller }) => caller?.function), [undefined, "checkout"]);
});

test("the user's own caller wins, and a record that no logger made gets none", () => {
  const { log, fields } = jsonLogger(sourceLocation());
  log.info("m", { caller: "Ada" });
  log.child({ caller: "Bo" }).info("m");
  log.handler.handle(createRecord({}));
  assert.deepEqual(fields(), [{ caller: "Ada" }, { caller: "Bo" }, {}]);
});

test("sourceLocation() finds the call in a bundle", async () => {
  using folder = tempFolder();
  const outfile = join(folder.path, "my app.mjs");
  const contents = `import { createLogger, json, pipe, stdout } from "./mod.ts";
    import { sourceLocation } from "./src/entry/formats.ts";
    const log = createLogger(pipe(sourceLocation(), json(), stdout()));
    function placeOrder() { log.info("m"); log.log("warn", "m"); }
    placeOrder();`;
  buildSync({ stdin: { contents, resolveDir: root }, bundle: true, format: "esm", outfile });
  const lines = (await startFile(outfile).ended).stdout.trim().split("\n");
  const places = lines.map((line) => JSON.parse(line).caller).map((caller) => [caller.file, caller.function]);
  assert.deepEqual(places, [[outfile, "placeOrder"], [outfile, "placeOrder"]]);
});

for (const { name, run } of conformance(sourceLocation())) test(`sourceLocation() ${name}`, run);
