// Fetch handlers behind the wrappers, and workerd.

import assert from "node:assert/strict";
import { test } from "node:test";
import { logRequests } from "../../src/entry/fetch.ts";
import { captureDiagnostics, jsonLogger, until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { bundle, WORKERD, writeConfig } from "./workerd.ts";

/** A test that fails if it leaves a diagnostic in `told`. */
export function testQuietly(name: string, body: (told: string[]) => unknown) {
  test(name, async () => {
    using diagnostics = captureDiagnostics();
    await body(diagnostics.told);
    assert.deepEqual(diagnostics.told, []);
  });
}

/** `handle` behind `logRequests`. It is given the logger after the server's arguments. */
export function loggedHandler(handle, options = {}, ...stages: unknown[]) {
  const { log, lines, parsed } = jsonLogger(...stages);
  const handler = logRequests(log, (request, server) => handle(request, server, log), options);
  return {
    handler,
    log,
    lines,
    parsed,
    call: (path = "/", init?: RequestInit) => handler(new Request("http://shop.test" + path, init)),
    records: (count = 1) => until(() => lines.length >= count && parsed(), `${count} records`),
  };
}

/** Bundles `source`, whose imports start at the repository, and serves it. Its `fetch` reaches `outbound` alone. */
export async function startWorker(folder: string, source: string, outbound: string, flags = ["nodejs_compat"]) {
  bundle(folder, source);
  const address = `127.0.0.1:${await freePort()}`;
  const config = writeConfig(folder, { address, outbound, flags });
  const running = start(WORKERD, ["serve", config]);
  /** Asks until the worker is up. */
  const get = (path: string, init?: RequestInit) =>
    until(() => fetch(`http://${address}${path}`, init).catch(() => {}), "workerd");
  return { ...running, address, get };
}
