// The programs of docs/recipes.md, as they stand there.

import assert from "node:assert/strict";
import { test } from "node:test";
import { until } from "../support/helpers.ts";
import { blockIn, startProgram } from "../support/manual.ts";

const recipe = (heading: string) => startProgram(blockIn("docs/recipes.md", heading));

test("the Express recipe logs each request, and its inner records share its id", async () => {
  await using app = await recipe("Express");
  const statuses = await Promise.all([
    app.ask("/orders/1?token=secret"),
    app.ask("/orders/2", "{}"),
    app.ask("/orders/3", "{"),
    app.ask("/none"),
  ]);
  assert.deepEqual(statuses, [200, 200, 400, 404]);
  await until(() => app.records().length === 7);
  const requests = app.records().filter((record) => record.message === "request").sort((a, b) =>
    a.path.localeCompare(b.path)
  );
  const inner = ({ request_id }) =>
    app.records().filter((record) => record.request_id === request_id && !record.path).map((record) => record.message);
  assert.deepEqual(
    requests.map((record) => [record.level, record.method, record.path, record.route, record.status, inner(record)]),
    [
      ["warn", "GET", "/none", undefined, 404, []],
      ["info", "GET", "/orders/1", "/orders/:id", 200, ["looking up the order"]],
      ["info", "POST", "/orders/2", "/orders/:id", 200, ["looking up the order"]],
      ["warn", "POST", "/orders/3", undefined, 400, ["request failed"]],
    ],
  );
});

test("the Fastify recipe gives every record of a request its reqId, also after a body", async () => {
  await using app = await recipe("Fastify");
  assert.deepEqual(await Promise.all([app.ask("/orders/1"), app.ask("/orders/2", "{}")]), [200, 200]);
  await until(() => app.records().filter((record) => record.res).length === 2);
  for (const id of ["req-1", "req-2"]) {
    assert.deepEqual(
      app.records().filter((record) => record.reqId === id).map((record) => record.message),
      ["incoming request", "looking up the order", "query", "request completed"],
    );
  }
});

for (const name of ["Drizzle", "Kysely"]) {
  test(`the ${name} recipe logs the statement without its values, and counts it`, async () => {
    await using program = await recipe(name);
    const [query, report] = await program.output();
    assert.deepEqual([query.level, query.logger, report.db.count], ["debug", "db", 1]);
    assert.match(query.statement, /^select /);
    assert.doesNotMatch(JSON.stringify(query), /ada/);
  });
}

test("the LogTape recipe carries over the category, level, message and properties", async () => {
  await using program = await recipe("Libraries that log with LogTape");
  const records = (await program.output()).map(({ time: _time, ...record }) => record);
  assert.deepEqual(records, [{ level: "warn", message: "slow query on orders", logger: "shop.db", table: "orders" }]);
});

test("the debug recipe carries over the namespace and the bare message", async () => {
  await using program = await recipe("Libraries that log with `debug`");
  const records = (await program.output()).map(({ time: _time, ...record }) => record);
  assert.deepEqual(records, [{ level: "debug", message: "evicted 3 keys", logger: "shop.cache" }]);
});
