// The same app on pino and on ours, over a socket.

import assert from "node:assert/strict";
import { test } from "node:test";
import Fastify from "fastify";
import { pinoLogger } from "hono-pino";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { serve, testEachHono } from "../../support/hono.ts";
import { ourPino, parseAll, realPino } from "../../support/pino.ts";

const VARYING = /^(responseTime|remotePort|stack|reqId)$/;

/** The lines, with what differs from run to run reduced to its type. */
const steady = (lines: string[]) =>
  lines.map((line) =>
    JSON.parse(line.replace(/127\.0\.0\.1:\d+/g, "HOST"), (key, value) => VARYING.test(key) ? typeof value : value)
  );

async function runFastify({ logger, lines }) {
  const app = Fastify({ loggerInstance: logger, forceCloseConnections: true });
  const handler = (request) => {
    request.log.debug({ user: { id: 1, pin: 2 } }, "looking up %s", request.url);
    return { ok: true };
  };
  app.get("/quiet", { logLevel: "silent" }, handler);
  app.get("/orders", handler);
  app.get("/debug", { logLevel: "debug", logSerializers: { user: (user) => user.id } }, handler);
  app.get("/broken", () => Promise.reject(new RangeError("no stock", { cause: new Error("sold out") })));
  const url = await app.listen({ host: "127.0.0.1", port: 0 });
  const completed = () => lines.filter((line) => line.includes("request completed")).length;
  try {
    for (const [count, path] of ["/quiet", "/orders", "/debug", "/broken", "/missing"].entries()) {
      await (await fetch(url + path, { headers: { authorization: "Bearer hunter2" } })).text();
      await until(() => completed() === count);
    }
  } finally {
    await app.close();
  }
  return steady(lines);
}

test("Fastify logs the same through asPino() as through pino", async () => {
  using diagnostics = captureDiagnostics();
  const ours = await runFastify(ourPino());
  assert.deepEqual(ours, await runFastify(realPino()));
  assert.deepEqual(ours.filter((line) => line.level === 20).map(({ msg, user }) => [msg, user]), [[
    "looking up /debug",
    1,
  ]]);
  assert.equal(ours.find((line) => line.err).err.type, "RangeError");
  assert.deepEqual(diagnostics.told, []);
});

test("Fastify prefers the serializers given to asPino(), and keeps its redact", async () => {
  const options = () => ({
    serializers: { req: ({ headers }) => ({ key: headers.authorization }) },
    redact: ["req.key"],
  });
  const ours = await runFastify(ourPino(options()));
  assert.deepEqual(ours, await runFastify(realPino(options())));
  assert.deepEqual(ours.find((line) => line.req).req, { key: "[Redacted]" });
});

testEachHono("hono-pino logs the same through asPino() as through pino", async (Hono) => {
  async function run({ logger, lines }) {
    const app = new Hono().use(pinoLogger({ pino: logger.child({ service: "shop" }) }));
    app.onError((_error, c) => c.text("failed", 500));
    app.get("/orders", (c) => {
      c.var.logger.assign({ user: "ada" }).info({ count: 2 }, "found %d", 2);
      return c.text("ok");
    });
    app.get("/broken", () => Promise.reject(new Error("no stock")));
    await using server = serve(app.fetch);
    await server.get("/orders");
    await server.get("/broken");
    // On Deno, pino writes the response's Headers as {}.
    return steady(lines).map((line) => ({ ...line, res: line.res?.status }));
  }
  const ours = ourPino();
  assert.deepEqual(await run(ours), await run(realPino()));
  assert.deepEqual(parseAll(ours.lines).map((line) => line.msg), ["found 2", "Request completed", "no stock"]);
});
