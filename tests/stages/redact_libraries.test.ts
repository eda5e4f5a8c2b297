// A marked secret is planted in real libraries' objects, which are then logged behind redact().

import assert from "node:assert/strict";
import { once } from "node:events";
import { Agent as HttpAgent } from "node:http";
import { Agent } from "node:https";
import { connect } from "node:net";
import { test } from "node:test";
import axios from "axios";
import express from "express";
import Fastify from "fastify";
import got from "got";
import { Hono } from "hono";
import { basicAuth } from "hono/basic-auth";
import { bearerAuth } from "hono/bearer-auth";
import { jwt, sign } from "hono/jwt";
import { Redis } from "ioredis";
import ky from "ky";
import pg from "pg";
// Under its bare name, Bun gives a stand-in of its own.
import * as undici from "undici/index.js";
import { REDIS, startRedis } from "../support/brokers.ts";
import { assertHidden, MARK, serve, showsMark } from "../support/planted.ts";
import { POSTGRES, startPostgres } from "../support/postgres.ts";
import { testWith } from "../support/programs.ts";

const headers = { "authorization": `Bearer ${MARK}`, "cookie": `sid=${MARK}`, "x-api-key": MARK };
const login = { user: "ada", password: MARK };
const path = `/login?access_token=${MARK}`;

const failure = (promise: Promise<unknown>) =>
  promise.then(() => assert.fail("it should have failed"), (error) => error);

/** Answers 200 at /ok, hangs up at /drop, and refuses all else. Each answer holds the mark. */
const serveApi = () =>
  serve((request, response) => {
    request.resume().on("end", () => {
      if (request.url.startsWith("/drop")) return void request.socket.destroy();
      // Deno's server does not hang up on a connection that it has kept alive.
      response.setHeader("connection", "close");
      const status = request.url.startsWith("/ok") ? 200 : 401;
      response.writeHead(status, { "content-type": "application/json", "set-cookie": `sid=${MARK}` });
      response.end(JSON.stringify({ refresh_token: MARK }));
    });
  });

test("axios: errors, responses, requests and clients", async () => {
  await using api = await serveApi();
  const httpsAgent = new Agent({ key: MARK });
  const client = axios.create({ baseURL: api.origin, headers, proxy: false, httpsAgent });
  const error = await failure(client.post(path, login));
  const form = await failure(
    client.post(path, new URLSearchParams(login), { auth: { username: "a", password: MARK } }),
  );
  const dropped = await failure(client.post("/drop", login, { params: { api_key: MARK } }));
  const response = await client.post("/ok", login);
  assert.ok([error, form, dropped, response].every(showsMark));
  const { request, config } = error;
  const multipart = await failure(client.postForm(path, login));
  assertHidden({ multipart, json: multipart.toJSON() });
  assertHidden({ error, form, dropped, response, request, config, json: error.toJSON(), defaults: client.defaults });
});

test("axios: an error whose agent is busy with other requests", async () => {
  await using api = await serve((request, response) => request.url === "/slow" || response.writeHead(401).end());
  const httpAgent = new HttpAgent({ keepAlive: true });
  const client = axios.create({ baseURL: api.origin, headers, proxy: false, httpAgent });
  const slow = [1, 2, 3].map(() => failure(client.post("/slow", login)));
  const error = await failure(client.post(path, login));
  assertHidden({ error, httpAgent });
  httpAgent.destroy();
  await Promise.all(slow);
});

test("got: errors, responses, requests and options", async () => {
  await using api = await serveApi();
  const client = got.extend({ headers, retry: { limit: 0 } });
  const error = await failure(client.post(api.origin + path, { json: login }));
  const form = await failure(got.post(api.origin + path, { form: login, username: "ada", password: MARK }));
  const dropped = await failure(client.post(`${api.origin}/drop`, { body: JSON.stringify(login) }));
  const response = await client.post(`${api.origin}/ok?token=${MARK}`, { json: login });
  assert.ok([error, form, dropped, response].every(showsMark));
  const { request, options } = error;
  assertHidden({ error, form, dropped, response, request, options, defaults: client.defaults });
});

test("ky: errors, responses and requests", async () => {
  await using api = await serveApi();
  const client = ky.create({ headers, retry: 0 });
  const error = await failure(client.post(api.origin + path, { json: login }));
  const form = await failure(client.post(api.origin + path, { body: String(new URLSearchParams(login)) }));
  const dropped = await failure(client.post(`${api.origin}/drop?token=${MARK}`, { json: login }));
  assert.ok([error, form, dropped].every(showsMark));
  assertHidden({ error, form, dropped, response: error.response, request: error.request, options: error.options });
});

test("undici: errors, responses, requests and clients", async () => {
  await using api = await serveApi();
  const client = new undici.Client(api.origin);
  const options = { path, method: "POST", headers, body: JSON.stringify(login) };
  try {
    const response = await client.request(options);
    await response.body.dump();
    const error = await failure(client.compose(undici.interceptors.responseError()).request(options));
    const dropped = await failure(client.request({ ...options, path: "/drop" }));
    const request = new undici.Request(api.origin + path, options);
    assert.ok([response, error, request].every(showsMark));
    assertHidden({ response, error, dropped, request, client, options, headers: request.headers });
  } finally {
    await client.destroy();
  }
});

test("a key rule of one's own finds a password in the text that a client sent", async () => {
  await using api = await serveApi();
  const errors = {};
  for (const body of [JSON.stringify(login), String(new URLSearchParams(login))]) {
    const url = `${api.origin}/drop`;
    errors[`axios ${body}`] = await failure(axios.post(url, body, { proxy: false }));
    errors[`got ${body}`] = await failure(got.post(url, { body }));
    const { options } = await failure(ky.post(api.origin, { body }));
    errors[`ky ${body}`] = options;
  }
  assert.ok(Object.values(errors).every(showsMark));
  assertHidden(errors, ["password"]);
});

/** Sends the mark in every part of a request, and fails with what the handler says if that threw. */
async function post(origin: string) {
  const body = JSON.stringify(login);
  const response = await fetch(origin + path, {
    method: "POST",
    headers: { ...headers, "content-type": "application/json" },
    body,
  });
  assert.equal(await response.text(), "checked");
}

test("Express: requests, responses and their parts", async () => {
  const app = express().use(express.json()).post("/login", (req, res) => {
    res.cookie("sid", MARK);
    const { socket, headers, rawHeaders, body, query } = req;
    const parts = { headers, rawHeaders, body, query, sent: res.getHeaders() };
    assert.ok(showsMark(req) && Object.values(parts).every(showsMark));
    assertHidden({ req, res, both: { req, res }, socket, parts });
    res.send("checked");
  });
  await using server = await serve(app);
  await post(server.origin);
});

test("Express: the errors for a body and a request that cannot be parsed", async () => {
  const errors = [];
  const app = express().use(express.json()).use((error, _req, res, _next) => (errors.push(error), res.end()));
  await using api = await serve(app);
  for (const body of [`{"password":"${MARK}",}`, `{password: "${MARK}"}`, `{'password':'${MARK}'}`]) {
    await (await fetch(api.origin, { method: "POST", headers: { "content-type": "application/json" }, body })).text();
  }
  const socket = connect(Number(new URL(api.origin).port), "127.0.0.1").on("error", () => {});
  socket.write(`GET / HTTP/1.1\r\nCookie: a=${MARK}\r\nno header\r\n\r\n`);
  errors.push((await once(api.server, "clientError"))[0]);
  socket.destroy();
  assert.deepEqual(errors.map(showsMark), [true, true, true, true]);
  assertHidden({ ...errors });
});

test("Fastify: requests, replies and their parts", async () => {
  await using app = Fastify({ forceCloseConnections: true });
  app.post("/login", (request, reply) => {
    reply.header("set-cookie", `sid=${MARK}`);
    const { raw, socket, headers, body, query } = request;
    const parts = { headers, body, query, sent: reply.getHeaders() };
    assert.ok(showsMark(request) && Object.values(parts).every(showsMark));
    assertHidden({ request, reply, raw, rawReply: reply.raw, socket, parts });
    return "checked";
  });
  await post(await app.listen({ port: 0, host: "127.0.0.1" }));
});

test("Hono: the context, the request and the errors of jwt, bearerAuth and basicAuth", async () => {
  const later = await sign({ sub: MARK, nbf: 4e9 }, "key");
  const expired = await sign({ sub: MARK, exp: 1 }, "key");
  const forged = await sign({ sub: MARK }, "another key");
  const cases = [
    ...[later, expired, forged, MARK].map((token) => [jwt({ secret: "key", alg: "HS256" }), `Bearer ${token}`]),
    [bearerAuth({ token: `${MARK}2` }), `Bearer ${MARK}`],
    [basicAuth({ username: "ada", password: `${MARK}2` }), `Basic ${btoa(`ada:${MARK}`)}`],
  ];
  const shown = [];
  for (const [guard, authorization] of cases) {
    const app = new Hono().use(guard).onError((error, c) => {
      shown.push(showsMark(error));
      assertHidden({ error, c, req: c.req, raw: c.req.raw, res: error.getResponse(), headers: c.req.header() });
      return c.text("checked");
    });
    const response = await app.request(path, { headers: { ...headers, authorization } }, { DATABASE: MARK });
    assert.equal(await response.text(), "checked");
  }
  assert.deepEqual(shown, [true, true, true, true, false, false]);
});

testWith(POSTGRES, "pg: clients, pools, results and errors", async () => {
  await using server = await startPostgres(MARK);
  const settings = { host: "127.0.0.1", port: server.port, user: "app", database: "postgres" };
  const connectionString = `postgres://app:${MARK}@127.0.0.1:${server.port}/postgres`;
  const pool = new pg.Pool({ connectionString });
  const client = new pg.Client({ ...settings, password: MARK });
  const stranger = new pg.Client({ ...settings, password: `${MARK}2` });
  try {
    await client.connect();
    const result = await pool.query("select $1::text as password", [MARK]);
    const error = await failure(client.query("select * from missing where password = $1", [MARK]));
    const refused = await failure(stranger.connect());
    assert.ok([pool.options, result].every(showsMark));
    assertHidden({ pool, options: pool.options, client, stranger, result, error, refused });

    // The error of an idle connection carries its client.
    const idle = new Promise((resolve) => pool.on("error", resolve));
    await client.query("select pg_terminate_backend(pid) from pg_stat_activity where query like 'select $1%'");
    assertHidden({ idle: await idle });
  } finally {
    await Promise.all([pool.end(), client.end(), stranger.end()]);
  }
});

testWith(REDIS, "ioredis: clients and errors", async () => {
  await using server = await startRedis("--requirepass", MARK);
  const oneTry = { lazyConnect: true, retryStrategy: () => null };
  const client = new Redis(`redis://:${MARK}@127.0.0.1:${server.port}`, oneTry);
  const stranger = new Redis({ host: "127.0.0.1", port: server.port, username: "ada", password: MARK, ...oneTry });
  try {
    const refusal = new Promise((resolve) => stranger.on("error", resolve));
    await Promise.all([client.connect(), failure(stranger.connect())]);
    const error = await failure(client.auth(`${MARK}2`));
    const refused = await refusal;
    assert.ok(showsMark(client.options) && showsMark(client.condition));
    assertHidden({ client, stranger, error, refused, options: client.options, state: client.condition });
  } finally {
    client.disconnect();
    stranger.disconnect();
  }
});
