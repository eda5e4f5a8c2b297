// Platforms that collect only what goes through `console`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { scratch } from "../support/disk.ts";
import { until } from "../support/helpers.ts";
import { freePort, start, testWith } from "../support/programs.ts";
import { isDeno, root, runScript } from "../support/scripts.ts";
import { startWebService } from "../support/web_service.ts";
import { ESBUILD, WORKERD } from "../support/workerd.ts";

const IMPORTS = `import { createLogger, filter, json, pipe, stdout } from "@logpipe/logpipe";`;
const CALLS = `const log = createLogger();
  log.info("one 100%% %s"); log.info("two"); log.error("three");
  createLogger(pipe(filter(() => { throw new Error("broken"); }), json(), stdout())).info("four");`;

function bundle(source: string, format: string) {
  const input = source.replace("@logpipe/logpipe", "./mod.ts");
  return execFileSync(ESBUILD, ["--bundle", `--format=${format}`, "--log-level=error"], {
    input,
    cwd: root,
    encoding: "utf8",
  });
}

/** Each call as its method and its record's message, or else as `diagnostic`. */
const summary = (calls: string[][]) =>
  calls.map(([method, text]) =>
    `${method} ${/^logpipe: filter: .*broken$/.test(text) ? "diagnostic" : JSON.parse(text).message}`
  );
const EXPECTED = ["info one 100%% %s", "info two", "error three", "error diagnostic", "log four"];

for (
  const [date, flags] of [["2026-06-01", '"nodejs_compat"'], ["2026-06-01", ""], ["2025-01-01", '"nodejs_compat"']]
) {
  testWith(
    [WORKERD, ESBUILD],
    `in workerd of ${date} with [${flags}], each call reaches a tail worker as one record`,
    async () => {
      await using service = await startWebService(() => ({ status: 200 }));
      using folder = scratch();
      writeFileSync(
        folder.at("app.js"),
        bundle(`${IMPORTS} export default { fetch() { ${CALLS} return new Response(); } };`, "esm"),
      );
      const forward =
        `fetch("http://127.0.0.1/", { method: "POST", body: JSON.stringify(events.flatMap((event) => event.logs)) })`;
      writeFileSync(folder.at("tail.js"), `export default { async tail(events) { await ${forward}; } };`);
      const address = `127.0.0.1:${await freePort()}`;
      const worker = (name: string) =>
        `modules = [(name = "${name}", esModule = embed "${name}.js")], compatibilityDate = "${date}", globalOutbound = "logs"`;
      writeFileSync(
        folder.at("app.capnp"),
        `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [
          (name = "app", worker = (${worker("app")}, compatibilityFlags = [${flags}], tails = ["tail"])),
          (name = "tail", worker = (${worker("tail")})),
          (name = "logs", external = (address = "${service.address}", http = ())),
        ],
        sockets = [(name = "http", address = "${address}", http = (), service = "app")],
      );`,
      );
      await using workerd = start(WORKERD, ["serve", folder.at("app.capnp")]);
      await until(() =>
        workerd.child.exitCode ?? fetch(`http://${address}/`).then((it) => it.text().then(() => true), () => {})
      );
      assert.equal(workerd.child.exitCode, null, workerd.printed.stderr);
      const { body } = await until(() => service.accepted[0]);
      assert.deepEqual(summary(JSON.parse(body).map(({ level, message }) => [level, ...message])), EXPECTED);
    },
  );
}

testWith([ESBUILD], "with only a browser's globals, each call reaches the console as one record", () => {
  const calls: string[][] = [];
  const methods = ["debug", "log", "info", "warn", "error"].map((name) => [name, (text) => calls.push([name, text])]);
  const globals = { console: Object.fromEntries(methods), TextEncoder, TextDecoder, URL, performance, Deno: undefined };
  runInNewContext(bundle(IMPORTS + CALLS, "iife"), globals);
  assert.deepEqual(summary(calls), EXPECTED);
});

test("where there is an EdgeRuntime, as on Supabase, each call reaches the console as one record", async () => {
  const { stdout, stderr } = await runScript(`${IMPORTS}
    globalThis.EdgeRuntime = {};
    const [calls, print] = [[], console.log];
    for (const name of ["debug", "log", "info", "warn", "error"]) console[name] = (text) => calls.push([name, text]);
    ${CALLS}
    print(JSON.stringify(calls));`);
  assert.deepEqual([summary(JSON.parse(stdout)), stderr], [EXPECTED, ""]);
});

test("under OTEL_DENO, the default logger and the diagnostics reach the collector", { skip: !isDeno }, async () => {
  await using service = await startWebService(() => ({ status: 200 }));
  const env = {
    OTEL_DENO: "true",
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://${service.address}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
  };
  await runScript(IMPORTS + CALLS, { env });
  const records = service.accepted.flatMap(({ body }) => JSON.parse(body).resourceLogs ?? [])
    .flatMap(({ scopeLogs }) => scopeLogs).flatMap(({ logRecords }) => logRecords);
  const calls = records.map(({ severityText, body }) => [severityText.toLowerCase(), body.stringValue.trimEnd()]);
  assert.deepEqual(summary(calls), EXPECTED.slice(0, -1));
});
