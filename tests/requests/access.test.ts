import assert from "node:assert/strict";
import { logAccess } from "../../src/entry/fetch.ts";
import { accessLog } from "../../src/entry/hono.ts";
import { until } from "../support/helpers.ts";
import { fedStream, serve, testEachHono } from "../support/hono.ts";
import { testQuietly } from "../support/requests.ts";

testEachHono("the length and the type in a line are those that the client got", async (Hono) => {
  const body = fedStream();
  const routes = {
    text: (c) => c.text("héllo"),
    bare: () => new Response("héllo"),
    json: (c) => c.json({ ok: true }),
    bytes: (c) => c.body(new Uint8Array([0x89, 0x50, 0, 1])),
    typed: () => new Response("a,b", { headers: { "content-type": "application/csv" } }),
    missing: (c) => c.body(null, 404),
    nothing: (c) => c.body(null, 204),
    streamed: (c) => (body.send("a"), setTimeout(body.close, 20), c.body(body.stream)),
  };
  const lines: string[] = [];
  const format = "$sent_http_content_length %{Content-Length}o $sent_http_content_type";
  const app = new Hono().use(accessLog((line) => lines.push(line.text), { format }));
  for (const [name, handler] of Object.entries(routes)) app.get("/" + name, handler);
  await using server = serve(app.fetch);
  for (const name of Object.keys(routes)) {
    const { headers } = await server.get("/" + name);
    const [length, type] = ["content-length", "content-type"].map((header) => headers.get(header) ?? "-");
    assert.equal(await until(() => lines.pop()), `${length} ${length} ${type}`, name);
  }
});

testQuietly("presets are known in any case, and clf and clf_vhost are the common ones", async () => {
  const lineOf = async (format: string) => {
    let text;
    await logAccess((line) => text = line.text, () => new Response("ok"), { format })(new Request("http://shop.test/"));
    return text.replace(/\[.*\]/, "[]");
  };
  const common = '- - - [] "GET / HTTP/1.1" 200 2';
  assert.deepEqual(await Promise.all(["Common", "clf", "CLF_VHOST", "Combined"].map(lineOf)), [
    common,
    common,
    `shop.test ${common}`,
    `${common} "-" "-"`,
  ]);
});
