// Hono on Deno: one record for each request, which the handler enriches.
//
// deno run --allow-net=127.0.0.1 --allow-env=PORT examples/requests/hono_deno.ts
// curl http://127.0.0.1:8000/orders/42

import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { createLogger, currentEvent } from "@logpipe/logpipe";
import { type LogVariables, requestLogger } from "@logpipe/logpipe/hono";
import { flushOnSignals } from "@logpipe/logpipe/serverless";

const log = createLogger();
flushOnSignals(log);

const orders = new Map([["42", { item: "kettle", plan: "pro" }]]);
const app = new Hono<{ Variables: LogVariables }>();

app.use(requestLogger(log, { quietPaths: ["/health"] }));
app.get("/health", (c) => c.text("ok"));
app.get("/orders/:id", (c) => {
  c.var.log.info("looking up the order");
  const order = orders.get(c.req.param("id"));
  if (!order) throw new HTTPException(404, { message: "no such order" });
  currentEvent()?.add({ plan: order.plan });
  return c.json(order);
});

Deno.serve({
  hostname: "127.0.0.1",
  port: Number(Deno.env.get("PORT") ?? 8000),
  onListen: ({ port }) => log.info("listening", { port }),
}, app.fetch);
