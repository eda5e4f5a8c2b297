// A Bun function whose platform may freeze it as soon as it has answered. Its records have left by then.
//
// COLLECTOR=127.0.0.1:5000 bun examples/requests/serverless_bun.ts
// curl -d '{"orderId":42}' http://127.0.0.1:3000

import process from "node:process";
import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
import { tcp } from "@logpipe/logpipe/net";
import { withFlush } from "@logpipe/logpipe/serverless";

// Made once, so that a warm instance keeps its connection.
const log = createLogger(pipe(
  json(),
  batch({ intervalMs: 1000 }),
  retry(),
  tcp(process.env.COLLECTOR ?? "127.0.0.1:5000"),
));

function placeOrder(request: Request): Promise<Response> {
  return log.event("invocation", async (event) => {
    log.info("reading the order");
    const { orderId } = await request.json();
    event.add({ orderId });
    return Response.json({ accepted: orderId }, { status: 202 });
  });
}

export default {
  hostname: "127.0.0.1",
  port: Number(process.env.PORT ?? 3000),
  fetch: withFlush(log, placeOrder),
  error: () => new Response("Internal Server Error", { status: 500 }),
};
