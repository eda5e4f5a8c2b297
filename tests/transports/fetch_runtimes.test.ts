// The transports that need only fetch, bundled and run where serverless functions run.

import assert from "node:assert/strict";
import { join } from "node:path";
import { until } from "../support/helpers.ts";
import { freePort, start, testWith } from "../support/programs.ts";
import { root, tempFolder } from "../support/scripts.ts";
import { startWebService } from "../support/web_service.ts";
import { bundle, ESBUILD, WORKERD, writeConfig } from "../support/workerd.ts";

const from = (path: string) => JSON.stringify(join(root, path));

/** Bundles a script in which `logOnce()` logs to three services at `url`. `ending` calls it. */
function bundleLogger(folder: string, url: string, ending: string) {
  const input = `
    import { batch, createLogger, fanout, json, pipe, retry } from ${from("mod.ts")};
    import { discord } from ${from("src/entry/discord.ts")};
    import { http } from ${from("src/entry/http.ts")};
    import { otlp, otlpFormat } from ${from("src/entry/otlp.ts")};
    const log = createLogger(fanout(
      pipe(json(), batch(), retry(), http("${url}/http", { gzip: true })),
      pipe(otlpFormat(), batch(), retry(), otlp({ url: "${url}" })),
      pipe(json(), batch(), retry(), discord("${url}/webhooks/1/token")),
    ));
    async function logOnce() {
      log.info("één");
      await log.flush({ timeoutMs: 30000 });
      return log.stats().delivered;
    }
    ${ending}`;
  return bundle(folder, input);
}

/** Fails its first request, so that a retry runs too. */
const startServices = () => startWebService((_, index) => ({ status: index === 0 ? 503 : 200 }));

function pathsWithRecord({ accepted }: Awaited<ReturnType<typeof startServices>>) {
  return accepted.filter(({ body }) => body.includes("één")).map(({ url }) => url).sort();
}

const PATHS = ["/http", "/v1/logs", "/webhooks/1/token?wait=true"];

testWith(["node", ESBUILD], "http(), otlp() and discord() deliver on Node", async () => {
  await using services = await startServices();
  using folder = tempFolder();
  const script = bundleLogger(folder.path, services.url, "console.log(await logOnce());");
  await using node = start("node", [script], { FORCE_COLOR: undefined });
  const { stdout, stderr } = await node.ended;
  assert.equal(stdout, "3\n", stderr);
  assert.deepEqual(pathsWithRecord(services), PATHS);
});

testWith([WORKERD, ESBUILD], "http(), otlp() and discord() deliver in workerd, across requests", async () => {
  await using services = await startServices();
  using folder = tempFolder();
  const address = `127.0.0.1:${await freePort()}`;
  bundleLogger(folder.path, services.url, "export default { fetch: async () => Response.json(await logOnce()) };");
  const config = writeConfig(folder.path, { address, outbound: services.address, flags: [] });
  await using workerd = start(WORKERD, ["serve", config]);
  const invoke = () => fetch(`http://${address}`).then((response) => response.text(), () => "");
  assert.equal(await until(invoke, "workerd"), "3", workerd.printed.stderr);
  assert.deepEqual(pathsWithRecord(services), PATHS);
  assert.equal(await invoke(), "6");
});
