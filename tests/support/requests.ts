// Fetch handlers behind the wrappers, and workerd.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { logRequests } from "../../src/entry/fetch.ts";
import { captureDiagnostics, jsonLogger, until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { root } from "./scripts.ts";

export const [ESBUILD, WORKERD] = ["esbuild", "workerd"].map((name) => join(root, "node_modules/.bin", name));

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
  const bundle = ["--bundle", "--format=esm", "--log-level=error", `--outfile=${join(folder, "app.mjs")}`];
  execFileSync(ESBUILD, bundle, { input: source, cwd: root });
  const address = `127.0.0.1:${await freePort()}`;
  const worker = `modules = [(name = "app", esModule = embed "app.mjs")], globalOutbound = "out",
    compatibilityDate = "2025-01-01", compatibilityFlags = ${JSON.stringify(flags)}`;
  const config = join(folder, "app.capnp");
  writeFileSync(
    config,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "app", worker = (${worker})), (name = "out", external = (address = "${outbound}", http = ()))],
      sockets = [(name = "http", address = "${address}", http = (), service = "app")],
    );`,
  );
  const running = start(WORKERD, ["serve", config]);
  /** Asks until the worker is up. */
  const get = (path: string, init?: RequestInit) =>
    until(() => fetch(`http://${address}${path}`, init).catch(() => {}), "workerd");
  return { ...running, address, get };
}
