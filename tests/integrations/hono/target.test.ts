import assert from "node:assert/strict";
import { connect } from "node:net";
import { accessLog } from "../../../src/entry/hono.ts";
import { loggedApp, serve, testEachHono } from "../../support/hono.ts";

/** Sends `head` with no header added, and gives the status line. */
function send(port: number, head: string) {
  return new Promise<string>((resolve, reject) => {
    const socket = connect(port, "127.0.0.1").on("error", reject).setEncoding("latin1");
    socket.once("data", (text: string) => (socket.destroy(), resolve(text.split("\r\n")[0])));
    socket.write(head + "\r\n\r\n");
  });
}

testEachHono("a missing or invalid Host changes neither the answer nor the columns", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { params: ["query"] });
  const lines: string[] = [];
  app.use(accessLog((line) => lines.push(line.text), { format: '%v %h "%r"' })).all("*", (c) => c.text("ok"));
  await using server = serve(app.fetch);
  const target = "/orders?to=http://x/y";
  const hosts = ["", "x:99999", "x 203.0.113.9 -", "ada:hunter2@x"];
  const heads = [
    `GET ${target} HTTP/1.0`,
    `GET http://ada:hunter2@x${target} HTTP/1.1\r\nHost: x`,
    ...hosts.map((host) => `GET ${target} HTTP/1.1\r\nHost: ${host}`),
  ];
  for (const head of heads) assert.match(await send(server.port, head), / 200 OK$/, head);
  assert.deepEqual(parsed().map((record) => record.query), heads.map(() => ({ to: "http://x/y" })));
  assert.deepEqual(
    lines.map((line) => line.replace(/^\S+ /, "")),
    heads.map(() => `127.0.0.1 "GET ${target} HTTP/1.1"`),
  );
  assert.doesNotMatch(lines.join(), /hunter2/);
});
