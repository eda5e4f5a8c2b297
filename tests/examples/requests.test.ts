import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { startCollector } from "../support/collector.ts";
import { until } from "../support/helpers.ts";
import { freePort, start, testWith } from "../support/programs.ts";
import { root, startFile, tempFolder } from "../support/scripts.ts";

const [DENO, BUN] = ["deno", "bun"].map((name) => join(root, "node_modules/.bin", name));
const example = (name: string) => join(root, "examples/requests", name);
const recordsIn = (text: string) =>
  text.split("\n").filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));

function listens(port: number) {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(socket.destroy())).on("error", () => resolve(false));
  });
}

async function startExample(command: string, args: string[], env = {}) {
  const port = await freePort();
  const run = start(command, args, { PORT: `${port}`, LOG_LEVEL: undefined, ...env });
  await until(() => run.child.exitCode !== null || listens(port), "the example to listen");
  assert.equal(run.child.exitCode, null, run.printed.stderr);
  async function ask(path: string, init?: RequestInit) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, init);
    await response.text();
    return response.status;
  }
  return { ...run, ask };
}

testWith([DENO], "the example of Hono on Deno logs its requests, but no health check", async () => {
  const flags = ["run", "--no-prompt", "--allow-net=127.0.0.1", "--allow-env=PORT"];
  await using server = await startExample(DENO, [...flags, example("hono_deno.ts")]);
  for (const path of ["/health", "/orders/42", "/orders/7"]) await server.ask(path);
  const { signal, stdout, stderr } = await server.stop("SIGTERM");
  assert.deepEqual([signal, stderr], ["SIGTERM", ""]);
  const [, inside, found, , missing, ...more] = recordsIn(stdout);
  assert.deepEqual([found.route, found.status, found.plan, found.request_id], [
    "/orders/:id",
    200,
    "pro",
    inside.request_id,
  ]);
  assert.deepEqual([missing.level, missing.status, missing.error.message, more], ["warn", 404, "no such order", []]);
});

testWith([BUN], "the example of Hono on Bun times its stream, and writes an access log", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "access.log");
  await using server = await startExample(BUN, [example("hono_bun.ts")], { ACCESS_LOG: path });
  for (const path of ["/metrics", "/countdown?from=3"]) await server.ask(path);
  const [record, ...more] = recordsIn((await server.stop("SIGTERM")).stdout);
  assert.deepEqual([record.query, record.bytes, more], [{ from: "3" }, 27, []]);
  assert.ok(record.duration_ms >= 290);
  assert.match(
    readFileSync(path, "utf8"),
    /^127.*"GET \/metrics HTTP\/1.1" 200 5 .*\n127.*from=3 HTTP\/1.1" 200 27 .*\n$/,
  );
});

for (const [outcome, body, status] of [["ok", '{"orderId":42}', 202], ["error", "{", 500]]) {
  testWith(
    [BUN],
    `a Bun function that is frozen right after it answers ${status} has delivered every record`,
    async () => {
      await using collector = await startCollector();
      await using server = await startExample(BUN, [example("serverless_bun.ts")], { COLLECTOR: collector.address });
      // Cold, and then thawed with its connection.
      for (const count of [2, 4]) {
        assert.equal(await server.ask("/", { method: "POST", body }), status);
        process.kill(server.child.pid, "SIGSTOP");
        await collector.received(count);
        assert.deepEqual(collector.parsed().slice(-2).map((record) => record.outcome), [undefined, outcome]);
        process.kill(server.child.pid, "SIGCONT");
      }
    },
  );
}

test("the SQLite example logs each statement, and their count on the request's record", async () => {
  const { stdout, stderr } = await startFile(example("sqlite.ts"), { denoFlags: [] }).ended;
  const records = recordsIn(stdout);
  const request = records.pop();
  assert.deepEqual([request?.status, request?.db.count], [200, 3], stderr);
  assert.deepEqual(records.map(({ statement }) => statement.split(" ")[3]), ["orders", "items", "items"]);
  assert.ok(
    records.every((query) => query.request_id === request.request_id && query.duration_ms <= request.db.duration_ms),
  );
  assert.doesNotMatch(JSON.stringify(records), /"ada"/);
});
