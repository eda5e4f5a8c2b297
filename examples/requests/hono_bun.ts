// Hono on Bun: records on stdout, an Apache-style access log in a file, and a stream that is timed to its end.
//
// bun examples/requests/hono_bun.ts
// curl http://127.0.0.1:3000/countdown

import process from "node:process";
import { Hono } from "hono";
import { streamSSE } from "hono/streaming";
import { createLogger } from "@logpipe/logpipe";
import { file } from "@logpipe/logpipe/file";
import { accessLog, requestLogger, routeLevel } from "@logpipe/logpipe/hono";
import { flushOnSignals } from "@logpipe/logpipe/serverless";

const log = createLogger();
const accessFile = file(process.env.ACCESS_LOG ?? "access.log");
flushOnSignals(log);
flushOnSignals(accessFile);

const app = new Hono();
app.use(requestLogger(log, { params: ["query"] }));
app.use(accessLog(accessFile, { format: "combined" }));
app.get("/metrics", routeLevel("off"), (c) => c.text("up 1\n"));
app.get("/countdown", (c) =>
  streamSSE(c, async (events) => {
    for (const data of ["3", "2", "1"]) {
      await events.writeSSE({ data });
      await events.sleep(100);
    }
  }));

export default { hostname: "127.0.0.1", port: Number(process.env.PORT ?? 3000), fetch: app.fetch };
