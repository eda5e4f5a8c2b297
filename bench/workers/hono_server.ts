// A Hono server whose logger is at its defaults and writes to stdout, and whose handler logs one line.
// It tells its port in a file, and once stdin ends, the processor time that it spent on each request.

import { once } from "node:events";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { Hono } from "hono";

const [name, reportPath] = process.argv.slice(2);
// The first requests pay for compiling, which a real server does once.
const WARM_UP = 10_000;

let requests = 0;
let before = process.cpuUsage();
function counted(): string {
  if (++requests === WARM_UP) before = process.cpuUsage();
  return "ok";
}

const apps: Record<string, () => Promise<Hono> | Hono> = {
  "none": () => new Hono().use((_context, next) => next()).get("/orders/:id", (c) => c.text(counted())),
  async "logpipe"() {
    const { createLogger } = await import("../../mod.ts");
    const { requestLogger } = await import("../../src/entry/hono.ts");
    return new Hono().use(requestLogger(createLogger())).get("/orders/:id", (c) => {
      c.var.log.info("order found", { orderId: requests });
      return c.text(counted());
    });
  },
  async "hono-pino"() {
    const { pinoLogger } = await import("hono-pino");
    return new Hono().use(pinoLogger()).get("/orders/:id", (c) => {
      c.var.logger.info({ orderId: requests }, "order found");
      return c.text(counted());
    });
  },
};

const { fetch } = await apps[name]();
const { Bun } = globalThis as { Bun?: { serve(options: object): { port: number } } };
const listen = { hostname: "127.0.0.1", port: 0 };
const port = Bun?.serve({ ...listen, fetch }).port ?? Deno.serve({ ...listen, onListen() {} }, fetch).addr.port;
writeFileSync(reportPath, JSON.stringify({ port }));

await once(process.stdin.resume(), "end");
if (requests < 2 * WARM_UP) throw new Error(`Only ${requests} requests came: run it for longer, on an idle machine`);
const { user, system } = process.cpuUsage(before);
writeFileSync(reportPath, JSON.stringify({ requests, us: (user + system) / (requests - WARM_UP) }));
process.exit(0);
