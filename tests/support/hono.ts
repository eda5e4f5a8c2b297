// Hono apps on this runtime's own server, in both major versions.

import assert from "node:assert/strict";
import { connect } from "node:net";
import { test } from "node:test";
import { Hono as Hono5 } from "hono";
import { Hono as Hono4 } from "hono4";
import { requestLogger } from "../../src/entry/hono.ts";
import { captureDiagnostics, jsonLogger, until } from "./helpers.ts";

/** Registers `body` once for each Hono. It gets the class, and a loader of that version's helpers. */
export function testEachHono(name: string, body) {
  for (const [version, Hono, from] of [[5, Hono5, "hono"], [4, Hono4, "hono4"]]) {
    test(`${name} (Hono ${version})`, async () => {
      using diagnostics = captureDiagnostics();
      await body(Hono, { version, load: (helper: string) => import(`${from}/${helper}`), told: diagnostics.told });
      // A test takes out the diagnostics that it expects.
      assert.deepEqual(diagnostics.told, []);
    });
  }
}

/** An app behind `requestLogger`. `records(n)` waits for that many lines. */
export function loggedApp(Hono, options = {}, ...stages: unknown[]) {
  const { log, lines, parsed } = jsonLogger(...stages);
  const app = new Hono().use(requestLogger(log, options));
  const records = (count = 1) => until(() => lines.length >= count && parsed(), `${count} records`);
  return { app, log, lines, parsed, records };
}

/** Serves `handle` on loopback. `await using` ends it. */
export function serve(handle, bunOptions = {}) {
  const { Deno, Bun } = globalThis;
  const stopping = new AbortController();
  const server = Bun
    ? Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: handle, ...bunOptions })
    : Deno.serve({ hostname: "127.0.0.1", port: 0, signal: stopping.signal, onListen() {} }, handle);
  const port = server.port ?? server.addr.port;
  const url = `http://127.0.0.1:${port}`;
  return {
    port,
    url,
    /** Fetches `path`, and reads the body into `text`. */
    async get(path: string, init?: RequestInit) {
      const response = await fetch(url + path, { redirect: "manual", ...init });
      return { status: response.status, headers: response.headers, text: await response.text() };
    },
    async [Symbol.asyncDispose]() {
      if (Bun) return void server.stop(true);
      stopping.abort();
      await server.finished;
    },
  };
}

/** Sends a request byte for byte, one to a character, on a connection of its own. */
export function rawRequest(port: number, target: string, headers: string[] = [], body = "") {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  const closed = new Promise((resolve) => socket.on("close", resolve));
  let received = "";
  socket.setEncoding("latin1").on("data", (text) => received += text);
  const head = [`${target} HTTP/1.1`, "Host: shop.test:8080", "Connection: close", ...headers];
  socket.write(head.join("\r\n") + "\r\n\r\n" + body, "latin1");
  return {
    socket,
    received: () => received,
    /** All that the server sent before it closed the connection. */
    answer: () => closed.then(() => received),
    leave: () => (socket.destroy(), closed),
  };
}

/** A body that the test feeds. */
export function fedStream() {
  let controller;
  const state = { cancelled: false };
  const stream = new ReadableStream({
    start: (given) => controller = given,
    cancel: () => void (state.cancelled = true),
  });
  return {
    stream,
    state,
    send: (text: string) => controller.enqueue(new TextEncoder().encode(text)),
    close: () => controller.close(),
    fail: (error: unknown) => controller.error(error),
  };
}

/** Gathers what is written to `console.error` and `console.warn`, until the end of a `using` block. */
export function captureConsole() {
  const { error, warn } = console;
  const written: unknown[][] = [];
  console.error = console.warn = (...args) => void written.push(args);
  return { written, [Symbol.dispose]: () => void Object.assign(console, { error, warn }) };
}
