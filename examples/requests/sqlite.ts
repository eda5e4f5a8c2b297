// Query logging on SQLite: each statement with its duration, and their count and total on the request's record.
//
// deno run examples/requests/sqlite.ts
// bun examples/requests/sqlite.ts

import { DatabaseSync, type SQLInputValue } from "node:sqlite";
import { Hono } from "hono";
import { createLogger, json, pipe, stdout, timed } from "@logpipe/logpipe";
import { requestLogger } from "@logpipe/logpipe/hono";

const log = createLogger(pipe(json(), stdout()));
const dbLog = log.named("db");

const db = new DatabaseSync(":memory:");
db.exec(`
  create table orders (id integer primary key, customer text);
  create table items (order_id integer, name text);
  insert into orders values (1, 'ada'), (2, 'ada');
  insert into items values (1, 'kettle'), (2, 'teapot');
`);

/** Logs the statement and not its values, which may be personal. A query that fails is logged as an error. */
function query(statement: string, ...values: SQLInputValue[]) {
  return dbLog.event("query", (event) => {
    event.add({ statement });
    return db.prepare(statement).all(...values);
  }, { level: "debug" });
}

/** Adds to `db: { count, duration_ms }` on the request's record, even when debug records are off. */
const select: typeof query = (...args) => timed("db", () => query(...args));

const app = new Hono().use(requestLogger(log)).get("/customers/:name/items", (c) => {
  const orders = select("select id from orders where customer = ?", c.req.param("name"));
  // One query for each order: the count gives it away.
  return c.json(orders.flatMap(({ id }) => select("select name from items where order_id = ?", id)));
});

await app.request("/customers/ada/items");
