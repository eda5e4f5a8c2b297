// A real OpenSearch on loopback, from where .ci/install-servers puts it. It has no plugin that calls out.

import { chownSync, copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { sleep } from "./helpers.ts";
import { findProgram, freePort, start, testWith } from "./programs.ts";
import { tempFolder } from "./scripts.ts";

const PREFIX = "/opt/logpipe/opensearch";
const HOME = join(PREFIX, "libexec/opensearch");
const PROGRAM = join(HOME, "bin/opensearch");
const NOBODY = 65534;

/** A test that needs OpenSearch. Where there is no micromamba to install it, it may always be skipped. */
export function testWithOpenSearch(name: string, body: () => unknown) {
  // On a busy machine, it starts more slowly than the usual time limit allows.
  if (existsSync(PROGRAM)) return test(name, { timeout: 400_000 }, async () => void await body());
  if (findProgram("micromamba")) return testWith([PROGRAM], name, body);
  test(`${name} (skipped: no OpenSearch)`, { skip: true }, () => {});
}

/** One node with no security. `await using` ends it. */
export async function startOpenSearch() {
  const folder = tempFolder();
  const inside = (name: string) => join(folder.path, name);
  const port = await freePort();
  const folders = ["config", "data", "logs", "tmp"].map(inside);
  folders.forEach((path) => mkdirSync(path));
  copyFileSync(join(HOME, "config/log4j2.properties"), inside("config/log4j2.properties"));
  const quickStart = ["-Xms384m", "-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];
  const jvm = [...quickStart, `-Djava.io.tmpdir=${inside("tmp")}`, "18-:-Djava.security.manager=allow"];
  writeFileSync(inside("config/jvm.options"), jvm.join("\n"));
  const settings = {
    "network.host": "127.0.0.1",
    "http.port": port,
    "transport.port": await freePort(),
    "discovery.type": "single-node",
    "node.name": "test",
    "path.data": inside("data"),
    "path.logs": inside("logs"),
    "cluster.routing.allocation.disk.threshold_enabled": false,
  };
  writeFileSync(inside("config/opensearch.yml"), Object.entries(settings).map((pair) => pair.join(": ")).join("\n"));

  // It refuses to run as root.
  const isRoot = process.getuid() === 0;
  if (isRoot) [folder.path, ...folders].forEach((path) => chownSync(path, NOBODY, NOBODY));
  const asOwner = isRoot ? ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
  const [command, ...args] = [...asOwner, "env", "-C", folder.path, PROGRAM];
  const server = start(command, args, {
    OPENSEARCH_JAVA_HOME: join(PREFIX, "lib/jvm"),
    OPENSEARCH_PATH_CONF: inside("config"),
    OPENSEARCH_TMPDIR: inside("tmp"),
  });
  const url = `http://127.0.0.1:${port}`;
  async function stop() {
    await server.stop();
    folder[Symbol.dispose]();
  }

  /** Calls its API, and gives the answer's JSON. */
  async function ask(method: string, path: string, body?: object) {
    const headers = { "content-type": "application/json" };
    const response = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return await response.json();
  }

  const isUp = () => ask("GET", "/_cluster/health?wait_for_status=yellow").catch(() => false);
  for (const deadline = Date.now() + 240_000; !await isUp(); await sleep(200)) {
    if (server.child.exitCode === null && Date.now() < deadline) continue;
    await stop();
    throw new Error(`OpenSearch did not start: ${server.printed.stderr}${server.printed.stdout}`);
  }
  return {
    url,
    ask,
    /** The hits for everything in `index`. */
    async stored(index: string) {
      await ask("POST", `/${index}/_refresh`);
      return (await ask("GET", `/${index}/_search?size=10000&sort=_doc`)).hits.hits;
    },
    [Symbol.asyncDispose]: stop,
  };
}
