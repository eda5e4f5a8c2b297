// The programs of docs/servers.md. Each needs one runtime, so the docs check only checks their types.

import assert from "node:assert/strict";
import { test } from "node:test";
import { until } from "../support/helpers.ts";
import { blockIn, startProgram } from "../support/manual.ts";
import { testWith } from "../support/programs.ts";
import { startWorker } from "../support/requests.ts";
import { ESBUILD, WORKERD } from "../support/workerd.ts";
import { isDeno, tempFolder } from "../support/scripts.ts";
import { startWebService } from "../support/web_service.ts";

const block = (heading: string) => blockIn("docs/servers.md", heading);

/** The block, changed for Deno as its comment and the text after it say. */
function forThisRuntime(heading: string): string {
  if (!isDeno) return block(heading);
  return block(heading)
    .replace(
      /\/\/ On Deno: Deno\.serve\((.*)\)\nexport default .*/,
      'Deno.serve({ hostname: "127.0.0.1", port: 3000 }, $1);',
    )
    .replace(/app\.handle\(.*?\)/, "$&.then((response) => new Response(response.body, response))");
}

for (const heading of [isDeno ? "Deno.serve" : "Bun.serve", "Elysia", "Oak"]) {
  test(`the program for ${heading} logs each request with its route, and shares its id`, async () => {
    await using app = await startProgram(forThisRuntime(heading));
    assert.deepEqual([await app.ask("/orders/42"), await app.ask("/none")], [200, 404]);
    const [inside, found, missing] = await until(() => app.records().length === 3 && app.records());
    assert.deepEqual([inside.message, inside.request_id], ["looking up the order", found.request_id]);
    assert.deepEqual([found, missing].map(({ route, status, client_ip }) => [route, status, client_ip]), [
      ["/orders/:id", 200, "127.0.0.1"],
      [undefined, 404, "127.0.0.1"],
    ]);
  });
}

if (!isDeno) {
  test("the program for WebSockets logs a message under the id of its upgrade", async () => {
    await using app = await startProgram(block("WebSockets"));
    assert.equal(await app.ask("/"), 426);
    const client = new WebSocket(`ws://127.0.0.1:${app.port}/chat`);
    client.onopen = () => client.send("hello");
    assert.equal(await new Promise((resolve) => client.onmessage = ({ data }) => resolve(data)), "hello");
    client.close();
    const [, upgrade, message] = await until(() => app.records().length === 3 && app.records());
    assert.deepEqual([upgrade.status, message.length, message.request_id], [101, 5, upgrade.request_id]);
  });
}

testWith([WORKERD, ESBUILD], "the program for Cloudflare Workers logs to the console, with the client", async () => {
  await using unused = await startWebService(() => ({ status: 500 }));
  using folder = tempFolder();
  const source = block("Cloudflare Workers")
    .replace("@logpipe/logpipe/fetch", "./src/entry/fetch.ts").replace("@logpipe/logpipe", "./mod.ts");
  await using worker = await startWorker(folder.path, source, unused.address);
  await (await worker.get("/orders/42", { headers: { "cf-connecting-ip": "203.0.113.9" } })).text();
  const printed = () => (worker.printed.stdout + worker.printed.stderr).match(/^\{.*\}$/gm) ?? [];
  const [inside, request] = (await until(() => printed().length === 2 && printed())).map((line) => JSON.parse(line));
  assert.deepEqual([request.status, request.client_ip, request.request_id], [200, "203.0.113.9", inside.request_id]);
  assert.ok(inside.request_id);
});
