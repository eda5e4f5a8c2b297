// Both entry points, bundled and run on the other runtimes that serverless platforms use.

import assert from "node:assert/strict";
import { until } from "../../support/helpers.ts";
import { start, testWith } from "../../support/programs.ts";
import { tempFolder } from "../../support/scripts.ts";
import { startWebService } from "../../support/web_service.ts";
import { bundle, ESBUILD, startWorkerd, WORKERD } from "../../support/workerd.ts";

/** Writes a bundle with an `app` that logs to `url` only when it is flushed, and gives its path. */
function bundleApp(folder: string, url: string, options: string, ending: string) {
  const input = `
    import { Hono } from "hono";
    import { streamText } from "hono/streaming";
    import { batch, createLogger, currentEvent, json, pipe } from "./mod.ts";
    import { accessLog, requestLogger } from "./src/entry/hono.ts";
    import { withFlush } from "./src/entry/serverless.ts";
    import { http } from "./src/entry/http.ts";
    const log = createLogger(pipe(json(), batch({ intervalMs: 600000 }), http("${url}")));
    const app = new Hono().use(requestLogger(log, ${options}), accessLog((line) => log.info(line.text), { format: "%U %>s" }));
    app.get("/plain", (c) => (currentEvent().add({ plan: "pro" }), c.text("ok")));
    app.get("/stream", (c) => streamText(c, async (out) => void (await out.sleep(20), await out.write("abc"))));
    ${ending}`;
  return bundle(folder, input);
}

async function checkDelivered(service) {
  const read = () => service.accepted.flatMap(({ body }) => body.trim().split("\n").map((line) => JSON.parse(line)));
  const [plainLine, plain, streamLine, stream] = await until(() => read().length >= 4 && read(), "four records");
  assert.deepEqual([plainLine.message, plainLine.request_id], ["/plain 200", plain.request_id]);
  assert.deepEqual([streamLine.message, streamLine.request_id], ["/stream 200", stream.request_id]);
  assert.deepEqual([plain.route, plain.plan, stream.bytes, stream.aborted], ["/plain", "pro", 3, undefined]);
}

const FLUSH = "{ timeoutMs: 30000 }";
const WAYS = [["the option flush", `{ flush: ${FLUSH} }`, "app.fetch"], [
  "withFlush()",
  "{}",
  `withFlush(log, app.fetch, ${FLUSH})`,
]];

for (const [way, options, handler] of WAYS) {
  testWith(["node", ESBUILD], `${way} delivers each request's records on Node`, async () => {
    await using service = await startWebService(() => ({ status: 200 }));
    using folder = tempFolder();
    const ending = `
      for (const path of ["/plain", "/stream"]) await (await ${handler}(new Request("http://localhost" + path))).text();
      process.exit();`;
    const { stderr } = await start("node", [bundleApp(folder.path, service.url, options, ending)]).ended;
    assert.equal(stderr, "");
    await checkDelivered(service);
  });

  testWith([WORKERD, ESBUILD], `${way} delivers each request's records in workerd, through waitUntil`, async () => {
    await using service = await startWebService(() => ({ status: 200 }));
    using folder = tempFolder();
    bundleApp(folder.path, service.url, options, `export default { fetch: ${handler} };`);
    await using workerd = await startWorkerd(folder.path, service.address);
    const { address } = workerd;
    const plain = await fetch(`http://${address}/plain`);
    assert.deepEqual([await plain.text(), plain.headers.get("content-length")], ["ok", "2"], workerd.printed.stderr);
    assert.equal(await (await fetch(`http://${address}/stream`)).text(), "abc");
    await checkDelivered(service);
    assert.doesNotMatch(workerd.printed.stdout + workerd.printed.stderr, /logpipe|error/i);
  });
}
