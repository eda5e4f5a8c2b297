// Bun's Lambda layer calls a fetch handler with a request of its own making, whose header tells the deadline.

import assert from "node:assert/strict";
import { Hono } from "hono";
import { createLogger } from "../../mod.ts";
import { logAccess, logRequests } from "../../src/entry/fetch.ts";
import { requestLogger } from "../../src/entry/hono.ts";
import { withFlush } from "../../src/entry/serverless.ts";
import { serve } from "../support/hono.ts";
import { testQuietly } from "../support/requests.ts";

const ok = () => new Response("ok");
const flush = { timeoutMs: 600_000 };
const WAYS = {
  withFlush: (output) => withFlush(output, (_request, _server) => ok(), flush),
  requestLogger: (output) => new Hono().use(requestLogger(createLogger(output), { flush })).get("/", ok).fetch,
  logRequests: (output) => logRequests(createLogger(output), ok, { flush }),
  logAccess: (output) => logAccess(output, ok, { flush }),
};
const deadline = (value: unknown) => ({ headers: { "x-amzn-deadline-ms": String(value) } });

for (const [name, wrap] of Object.entries(WAYS)) {
  testQuietly(`the layer's deadline bounds the flush of ${name}, and a client's does not`, async () => {
    const timeouts: number[] = [];
    const handler = wrap({
      enabled: () => true,
      handle() {},
      flush: ({ timeoutMs }) => void timeouts.push(timeoutMs),
      close() {},
    });
    const soon = Date.now() + 300_000;
    const call = (value: unknown, ...rest: unknown[]) =>
      handler(new Request("http://shop.test/", deadline(value)), ...rest);
    await call(soon, { hostname: "lambda" });
    const bounded = timeouts.pop();
    assert.ok(bounded > 0 && bounded <= 300_000 - 150, `${bounded}`);

    for (const useless of ["soon", "", 1]) await call(useless);
    await call(soon, {}, { waitUntil() {} });
    await using server = serve(handler);
    await server.get("/", deadline(soon));
    assert.deepEqual(timeouts, Array(5).fill(600_000));
  });
}
