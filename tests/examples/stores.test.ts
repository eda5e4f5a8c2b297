// The recipes of docs/stores.md, as they stand there.

import assert from "node:assert/strict";
import { test } from "node:test";
import { blockIn, startProgram } from "../support/manual.ts";
import { startWebService } from "../support/web_service.ts";

const recipe = (heading: string) => blockIn("docs/stores.md", heading);

test("the Splunk recipe delivers each event once, around a busy spell and an event that is refused", async () => {
  const indexed: { time: number; event: Record<string, string> }[] = [];
  await using splunk = await startWebService(({ url, headers, body }, index) => {
    if (url !== "/services/collector/event") return { status: 404 };
    if (headers.authorization !== "Splunk TOKEN") return { status: 403, body: { text: "Invalid token", code: 4 } };
    if (index === 0) return { status: 503, body: { text: "Server is busy", code: 9 } };
    for (const [at, event] of body.split("\n").map((text) => JSON.parse(text)).entries()) {
      const refusal = { text: "Invalid data format", code: 6, "invalid-event-number": at };
      if (event.event.message === "bad") return { status: 400, body: refusal };
      indexed.push(event);
    }
    return { body: { text: "Success", code: 0 } };
  });
  const source = recipe("Splunk")
    .replace("const splunk", `Object.assign(process.env, { SPLUNK_URL: "${splunk.url}", SPLUNK_TOKEN: "TOKEN" });\n$&`)
    .replace("await log.close();", 'log.info("bad"); log.info("after"); await log.close({ timeoutMs: 60000 });');
  await using program = await startProgram(source + "console.log(JSON.stringify(log.stats()));");
  assert.deepEqual(await program.output(), [{ received: 3, delivered: 2, dropped: 1, queued: 0 }]);
  assert.deepEqual(indexed.map(({ event }) => [event.message, event.order]), [["order placed", 7], [
    "after",
    undefined,
  ]]);
  assert.equal(Math.round(indexed[0].time * 1000), Date.parse(indexed[0].event.time));
});

async function checkSentry(source: string) {
  await using sentry = await startWebService();
  const setUp = `
    import { nodeStackLineParser, ServerRuntimeClient } from "@sentry/core/server";
    const client = new ServerRuntimeClient({
      dsn: "http://key@${sentry.address}/1",
      integrations: [],
      stackParser: Sentry.createStackParser(nodeStackLineParser()),
      transport: (options) => Sentry.createTransport(options, async ({ body }) => {
        const response = await fetch(options.url, { method: "POST", body });
        return { statusCode: response.status };
      }),
    });
    Sentry.setCurrentClient(client);
    client.init();
  `;
  await using program = await startProgram(setUp + source);
  assert.equal((await program.output()).length, 3);
  const events = sentry.requests.map(({ body }) => JSON.parse(body.split("\n")[2]));
  const [failed, fatal] = ["error", "fatal"].map((level) => events.find((event) => event.level === level));
  const [{ type, value, stacktrace }] = failed.exception.values;
  assert.deepEqual([type, value, failed.extra], ["RangeError", "over the limit", {
    order: 7,
    message: "charge failed",
  }]);
  assert.ok(stacktrace.frames.some(({ filename }) => filename.endsWith("script.ts")));
  assert.deepEqual(failed.breadcrumbs.map(({ message, data }) => [message, data]), [["charging", { order: 7 }]]);
  assert.deepEqual([fatal.message, events.length], ["no payment provider is left", 2]);
}

test("the Sentry recipe makes issues of errors, with their stacks, fields and breadcrumbs", async () => {
  await checkSentry(recipe("Sentry"));
});

test("the Sentry recipe does the same behind redact()", async () => {
  const source = recipe("Sentry").replace("stdout()), sentry)", "stdout()), pipe(redact(), sentry))");
  assert.match(source, /pipe\(redact/);
  await checkSentry('import { redact } from "@logpipe/logpipe";' + source);
});
