import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Hono } from "hono";
import { Hono as OtherHono } from "hono4";
import { createLogger, stdout } from "../../../mod.ts";
import { accessLog, type LogVariables, recordUpstream, requestLogger, routeLevel } from "../../../src/entry/hono.ts";
import { testWith } from "../../support/programs.ts";

/** Only type-checked. */
export function buildApps(log = createLogger()) {
  new Hono().use(requestLogger(log)).use(accessLog(stdout())).get("/", routeLevel("debug"), (c) => {
    c.var.log.info("typed");
    // @ts-expect-error: a logger has no such method
    c.var.log.loud("typed");
    return c.text("ok");
  });

  const app = new OtherHono<{ Variables: LogVariables }>();
  app.use("*", requestLogger(log, { fields: (c) => ({ tenant: c.req.header("tenant") }) }));
  app.use(accessLog(stdout()));
  app.get("/", routeLevel("debug"), (c) => {
    recordUpstream(c, "http://127.0.0.1");
    c.var.log.info("typed");
    return c.text("ok");
  });
}

testWith(["deno"], "the middleware type-checks with our copy of Hono and with another", () => {
  const { status, stderr } = spawnSync("deno", ["check", fileURLToPath(import.meta.url)], { encoding: "utf8" });
  assert.equal(status, 0, stderr);
});
