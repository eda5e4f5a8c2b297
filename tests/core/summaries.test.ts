import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { createReadStream } from "node:fs";
import { Agent, request } from "node:http";
import { Socket } from "node:net";
import { PassThrough } from "node:stream";
import { test } from "node:test";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { Hono as Hono4 } from "hono4";
import { Redis } from "ioredis";
import pg from "pg";
import { jsonLogger } from "../support/helpers.ts";
import { serve } from "../support/planted.ts";

const headers = { authorization: "hunter2" };

/** How `value` shows with no redaction. It must be the same when nested and when bound. */
function shown(value: unknown) {
  const { log, fields } = jsonLogger();
  log.info("m", { deep: [{ value }] });
  log.child({ value }).info("m");
  const [nested, bound] = fields();
  assert.deepEqual(nested.deep[0], bound);
  return bound.value;
}

test("Node's requests and responses show a method, a URL and a status, on both sides", async () => {
  let served;
  await using api = await serve((req, res) => {
    res.statusCode = 201;
    served = shown({ req, res, socket: req.socket });
    res.end();
  });
  const sent = request(`${api.origin}/a?b=1`, { method: "PUT", headers }).end();
  const [answer] = await once(sent, "response");
  assert.deepEqual(served, {
    req: { method: "PUT", url: "/a?b=1" },
    res: { status: 201 },
    socket: { remoteAddress: "127.0.0.1", remotePort: served.socket.remotePort },
  });
  assert.ok(served.socket.remotePort > 0);
  assert.deepEqual(shown([sent, answer]), [{ method: "PUT", url: `${api.origin}/a?b=1` }, { status: 201 }]);
  assert.equal(shown(api.server), "[Server]");
  answer.resume();
});

test("a stream shows its file or its class, and never what it holds", async () => {
  const file = createReadStream(import.meta.filename);
  const buffered = new PassThrough();
  buffered.write("hunter2");
  assert.deepEqual(shown([file, buffered, new Socket(), new ReadableStream(), new Agent()]), [
    { path: import.meta.filename },
    "[PassThrough]",
    "[Socket]",
    "[ReadableStream]",
    "[Agent]",
  ]);
  assert.equal(String(buffered.read()), "hunter2");
  await once(file.destroy(), "close");
});

test("Express's request shows its whole URL, also inside a router", async () => {
  const router = express.Router().get("/a", (req, res) => res.status(202).json(shown([req, res])));
  await using api = await serve(express().use("/api", router));
  const answer = await fetch(`${api.origin}/api/a?b=1`, { headers });
  assert.deepEqual(await answer.json(), [{ method: "GET", url: "/api/a?b=1" }, { status: 202 }]);
});

test("Fastify's request and reply are summarised", async () => {
  await using app = Fastify({ forceCloseConnections: true });
  app.get("/a", (req, reply) => shown([req, reply.code(202)]));
  const answer = await fetch(`${await app.listen({ port: 0, host: "127.0.0.1" })}/a?b=1`, { headers });
  assert.deepEqual(await answer.json(), [{ method: "GET", url: "/a?b=1" }, { status: 202 }]);
});

test("Hono's context and request are summarised, with a status once there is one", async () => {
  for (const App of [Hono, Hono4]) {
    const seen = [];
    const app = new App().use(async (c, next) => {
      seen.push(shown(c), shown(c.req));
      await next();
      seen.push(shown(c));
    }).get("/a", (c) => c.text("done", 202));
    await app.request("/a", { headers }, { DATABASE: "hunter2" });
    const facts = { method: "GET", url: "http://localhost/a" };
    assert.deepEqual(seen, [facts, facts, { ...facts, status: 202 }]);
  }
});

test("Oak's request and response are summarised", async () => {
  const { Application } = await import("@oakserver/oak");
  let seen;
  const app = new Application().use(({ request, response }) => void (seen = [shown(request), shown(response)]));
  await app.handle(new Request("http://shop.test/a?b=1", { headers }));
  assert.deepEqual(seen, [{ method: "GET", url: "http://shop.test/a?b=1" }, { status: 404 }]);
});

test("the request that one of Bun's routes gets is summarised", { skip: !globalThis.Bun }, async () => {
  const routes = { "/:id": (request) => Response.json(shown(request)) };
  await using server = Bun.serve({ hostname: "127.0.0.1", port: 0, routes });
  const url = `${server.url}7`;
  assert.deepEqual(await (await fetch(url, { headers })).json(), { method: "GET", url });
});

test("a database's client shows where it connects", () => {
  const place = { host: "127.0.0.1", port: 1 };
  const settings = { ...place, database: "shop", password: "hunter2" };
  assert.deepEqual(
    shown([new pg.Client(settings), new pg.Pool(settings)]),
    Array(2).fill({ ...place, database: "shop" }),
  );
  assert.deepEqual(shown(new Redis({ ...place, password: "hunter2", lazyConnect: true })), {
    ...place,
    status: "wait",
  });
});

test("a stream that an error's toJSON spelt out is summarised, and what it chose to show stays", () => {
  const stream = new PassThrough();
  const toJSON = () => ({ config: { copied: { ...stream }, chosen: { id: 1 }, key: "hidden" } });
  const error = Object.assign(new Error("e"), { config: { copied: stream, chosen: stream, key: "hunter2" }, toJSON });
  assert.deepEqual(shown(error).config, { copied: "[PassThrough]", chosen: { id: 1 }, key: "hidden" });
});

test("an object that only looks a little like one of these keeps its fields", () => {
  class Job extends EventEmitter {
    id = 1;
  }
  class Upload {
    raw = new PassThrough();
    url = "/a";
    method = "PUT";
    size = 2;
  }
  class Counter extends PassThrough {
    toJSON = () => ({ count: 3 });
  }
  assert.equal(shown(new Job()).id, 1);
  assert.deepEqual(shown(new Upload()), { raw: "[PassThrough]", url: "/a", method: "PUT", size: 2 });
  assert.deepEqual(shown(new Counter()), { count: 3 });
});
