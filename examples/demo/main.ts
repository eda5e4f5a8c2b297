// `npm start`: a Hono app logs to the terminal and to a TCP collector, which goes away for a while.

import { Hono } from "hono";
import { batch, createLogger, fanout, metadata, minLevel, pipe, pretty, redact, retry, stdout } from "@logpipe/logpipe";
import { logstash } from "@logpipe/logpipe/formats";
import { requestLogger } from "@logpipe/logpipe/hono";
import { tcp } from "@logpipe/logpipe/net";
import { serve, startCollector } from "./servers.ts";

const collected: string[] = [];
let collector = await startCollector(collected);

const log = createLogger(pipe(
  minLevel("info"),
  redact(["password", "authorization"]),
  fanout(
    pipe(pretty(), stdout({ sync: true })),
    pipe(metadata({ service: "checkout" }), logstash(), batch(), retry(), tcp(`127.0.0.1:${collector.port}`)),
  ),
));

// Deep code needs no context passed in: its records carry the request's id.
const payments = log.named("payments");
function charge(orderId: string): void {
  payments.info("charging card", { orderId, amount: 49.9 });
  if (orderId === "13") throw new Error("card declined", { cause: "insufficient funds" });
}

const app = new Hono()
  .use(requestLogger(log))
  .post("/login", async (c) => {
    c.var.log.info("signing in", await c.req.json());
    return c.text("welcome");
  })
  .post("/orders/:id/pay", (c) => {
    charge(c.req.param("id"));
    return c.json({ paid: true });
  })
  .onError((_error, c) => c.text("payment failed", 500));

const server = serve(app.fetch);

async function post(path: string, body: object = {}): Promise<void> {
  const response = await fetch(server.url + path, { method: "POST", body: JSON.stringify(body) });
  await response.arrayBuffer();
}

console.log(`# The app is at ${server.url}, and the collector is up\n`);
await post("/login", { user: "ada", password: "hunter2" });
await log.flush();

console.log("\n# The collector stops, so records wait in the queue\n");
await collector.stop();
await post("/orders/42/pay");
await post("/orders/13/pay");
await new Promise((resolve) => setTimeout(resolve, 500));
console.log(`\n# ${log.stats().queued} records are queued. The collector starts again`);

collector = await startCollector(collected, collector.port);
await server.stop();
await log.close();
await collector.stop();

console.log(`\n# The collector received, as Logstash JSON\n\n${collected.join("\n")}`);
const { received, delivered, dropped } = log.stats();
console.log(`\n# ${received} records logged, ${delivered} delivered, ${dropped} dropped`);
if (collected.length !== received) throw new Error(`The collector has ${collected.length} of ${received} records`);
