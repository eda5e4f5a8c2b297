// A Cloudflare Worker. The test routes all that it fetches to a server of its own.

import { Hono } from "hono";
import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
import { requestLogger } from "@logpipe/logpipe/hono";
import { http } from "@logpipe/logpipe/http";

const log = createLogger(pipe(json(), batch({ intervalMs: 600_000 }), retry(), http("http://intake.test/")));

export default new Hono().use(requestLogger(log, { flush: true })).get("/", (c) => {
  log.info("working");
  return c.json(log.stats());
});
