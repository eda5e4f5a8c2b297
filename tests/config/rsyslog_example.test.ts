import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createLogger } from "../../mod.ts";
import { syslogSink } from "../../src/entry/net.ts";
import { certificates } from "../support/certificates.ts";
import { captureDiagnostics, until } from "../support/helpers.ts";
import { freePort, start, testWith } from "../support/programs.ts";
import { RSYSLOG } from "../support/rsyslog.ts";
import { root, tempFolder } from "../support/scripts.ts";

testWith(RSYSLOG, "the example rsyslog.conf takes a record on each of its inputs", async () => {
  using _diagnostics = captureDiagnostics();
  using folder = tempFolder();
  const { ca, server, client } = certificates();
  const free = new Set();
  while (free.size < 4) free.add(await freePort());
  const ports = Object.fromEntries([...free].map((port, index) => [[514, 6514, 20514, 20515][index], port]));
  const conf = readFileSync(join(root, "examples/config/rsyslog.conf"), "utf8")
    .replace(/\/etc\/rsyslog\.d\/tls|\/var\/log/g, folder.path)
    .replace(/port="(\d+)"/g, (_, port) => `port="${ports[port]}"`)
    .replaceAll("0.0.0.0", "127.0.0.1")
    .replace("*.example.com", "*.test");
  const files = { conf, "ca.pem": ca, "server.pem": server.cert, "server.key": server.key, "apps.log": "" };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder.path, name), text);
  const args = ["-n", "-f", join(folder.path, "conf"), "-i", "NONE"];
  await using _daemon = start("rsyslogd", args, { RSYSLOG_DFLT_LOG_INTERNAL: "1" });

  const written = () => readFileSync(join(folder.path, "apps.log"), "utf8");
  // UDP is last, because only the others can wait for the server to listen.
  for (const [scheme, port] of [["tcp", 514], ["tls", 6514], ["relp", 20514], ["relp+tls", 20515], ["udp", 514]]) {
    const tls = scheme.endsWith("tls") ? { ca, ...client } : undefined;
    await using log = createLogger(syslogSink(`${scheme}://127.0.0.1:${ports[port]}`, { tls }));
    log.info(scheme, { id: 7 });
    await until(() => written().includes(`[fields@32473 id="7"] ${scheme}\n`), scheme);
  }
  assert.equal(written().trim().split("\n").length, 5);
});
