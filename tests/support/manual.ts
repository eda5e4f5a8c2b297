// The programs of the manual, as they stand there.

import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { until } from "./helpers.ts";
import { freePort } from "./programs.ts";
import { root, startFile, writeScript } from "./scripts.ts";

/** The first code block under `heading`. */
export function blockIn(page: string, heading: string): string {
  return /```ts.*?\n(.*?)```/s.exec(readFileSync(join(root, page), "utf8").split(`\n## ${heading}\n`)[1])[1];
}

/** Starts `source`, with a free port for its 3000. `await using` ends it. */
export async function startProgram(source: string) {
  const port = await freePort();
  // Inside the repository, so that it finds the packages.
  mkdirSync(join(root, "dist"), { recursive: true });
  const folder = mkdtempSync(join(root, "dist/recipe-"));
  const run = startFile(writeScript(folder, source.replace("3000", String(port))));
  // Bun announces a server that is a default export.
  const lines = () => run.printed.stdout.split("\n").slice(0, -1).filter((line) => !line.startsWith("Started "));
  const records = () => lines().map((line) => JSON.parse(line));
  return {
    port,
    records,
    async output() {
      const { status, stderr } = await run.ended;
      assert.equal(status, 0, stderr);
      return records();
    },
    async ask(path: string, body?: string) {
      const init = body === undefined ? {} : { method: "POST", body, headers: { "content-type": "application/json" } };
      const response = await until(() => fetch(`http://127.0.0.1:${port}${path}`, init).catch(() => {}), "the server");
      await response.text();
      return response.status;
    },
    async [Symbol.asyncDispose]() {
      await run.stop();
      rmSync(folder, { recursive: true });
    },
  };
}
