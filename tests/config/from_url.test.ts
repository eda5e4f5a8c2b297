// Each scheme, from its URL to what arrives.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Producer } from "@platformatic/kafka";
import { createClient } from "redis";
import { createLogger } from "../../mod.ts";
import { fromUrl } from "../../src/entry/config.ts";
import { REDIS, startKafka, startRedis } from "../support/brokers.ts";
import { certificates, SERVER_NAME } from "../support/certificates.ts";
import { startCollector } from "../support/collector.ts";
import { captureDiagnostics, until } from "../support/helpers.ts";
import { startLumberjack } from "../support/lumberjack.ts";
import { startUdpCollector } from "../support/net.ts";
import { freePort, testWith } from "../support/programs.ts";
import { RSYSLOG, startRsyslog } from "../support/rsyslog.ts";
import { isDeno, root, runScript, tempFolder } from "../support/scripts.ts";
import { PATIENT, startWebService } from "../support/web_service.ts";

async function logTo(...given: Parameters<typeof fromUrl>) {
  const log = createLogger(fromUrl(...given));
  log.debug("detail");
  log.warn("hello", { id: 7 });
  await log.close(PATIENT);
}

function assertLogstash(events: (string | Record<string, unknown>)[]) {
  const parsed = events.map((event) => typeof event === "string" ? JSON.parse(event) : event);
  assert.deepEqual(parsed.map((event) => [event["@version"], event.message]), [["1", "detail"], ["1", "hello"]]);
}

/** Writes the client's files, and gives the parameters that name them. */
function tlsParameters(folder: string) {
  const { ca, client } = certificates();
  return Object.entries({ ca, ...client }).map(([name, text]) => {
    writeFileSync(join(folder, name), text);
    return `${name}=${join(folder, name)}`;
  }).join("&");
}

const PROGRAM = `
  import { createLogger } from "@logpipe/logpipe";
  import { fromEnv } from "@logpipe/logpipe/config";
  const log = createLogger(fromEnv());
  log.info("one");
  log.error("two");`;

test("tcp:, udp:, unix: and beats: send the Logstash format", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "a %20?.sock");
  await using overTcp = await startCollector();
  await using overUnix = await startCollector({ path });
  await using overBeats = await startLumberjack();
  using overUdp = await startUdpCollector();
  const unix = `unix://${path.split("/").map(encodeURIComponent).join("/")}`;
  await logTo([`tcp://${overTcp.address}, udp://${overUdp.address}`, unix, new URL(`beats://${overBeats.address}`)]);
  await until(() => overUdp.datagrams.length === 2);
  for (const events of [await overTcp.received(2), await overUnix.received(2), overUdp.datagrams, overBeats.events]) {
    assertLogstash(events);
  }
});

testWith(["openssl"], "tls: takes its certificates from files, and the server's name", async () => {
  using folder = tempFolder();
  const { ca, nameOnlyServer } = certificates();
  await using collector = await startCollector({ tls: { ...nameOnlyServer, ca, requestCert: true } });
  await logTo(`tls://${collector.address}?${tlsParameters(folder.path)}&server_name=${SERVER_NAME}`);
  assertLogstash(await collector.received(2));
});

testWith(RSYSLOG, "rsyslogd receives from every syslog scheme, and from relp:", async () => {
  using folder = tempFolder();
  await using server = await startRsyslog();
  const [query, tls] = ["?level=warn&facility=LOCAL3&appName=shop", tlsParameters(folder.path)];
  await logTo([
    `syslog+udp://${server.udp}${query}`,
    `syslog://${server.udp}${query}`,
    `syslog+tcp://${server.tcp}${query}&format=logfmt`,
    `syslog+tls://${server.tls}${query}&${tls}`,
    `syslog+relp://${server.relp}${query}`,
    `syslog+relp+tls://${server.relpTls}${query}&${tls}`,
    `syslog://${server.unix}${query}`,
  ]);
  const messages = await server.received(7);
  assert.deepEqual(messages.map(({ input }) => input).sort(), [
    "imuxsock",
    "relp",
    "relpTls",
    "tcp",
    "tls",
    "udp",
    "udp",
  ]);
  for (const { facility, severity, raw } of messages) {
    assert.deepEqual([facility, severity], ["local3", "warning"]);
    assert.match(raw, / shop\b.*hello/);
  }
  assert.match(messages.find(({ input }) => input === "tcp")!.message, /message=hello id=7/);
  await logTo(`relp://${server.relp}`);
  assertLogstash((await server.received(9)).slice(7).map(({ raw }) => raw));
});

test("http: passes on its credentials, headers and query, and batches as told", async () => {
  await using server = await startWebService();
  const query = "size=1&body=array&gzip&header.X-Key=a+b%26c==&query.ddsource=My App";
  await logTo(`HTTP://user:p@ss@${server.address}/In/?${query}`);
  assertLogstash(server.requests.map(({ body }) => JSON.parse(body)[0]));
  const [{ url, headers }] = server.requests;
  assert.deepEqual(
    [url, headers["x-key"], headers["content-encoding"], headers.authorization],
    ["/In/?ddsource=My+App", "a+b&c==", "gzip", `Basic ${btoa("user:p@ss")}`],
  );
});

test("otlp+http: adds the path for logs once", async () => {
  await using server = await startWebService();
  for (const path of ["", "/", "/v1/logs/", "/otlp"]) await logTo(`otlp+${server.url}${path}?serviceName=shop`);
  assert.deepEqual(server.requests.map(({ url }) => url), ["/v1/logs", "/v1/logs", "/v1/logs", "/otlp/v1/logs"]);
  const [{ resource, scopeLogs }] = JSON.parse(server.requests[0].body).resourceLogs;
  assert.deepEqual([resource.attributes[0].value, scopeLogs[0].logRecords[1].body], [{ stringValue: "shop" }, {
    stringValue: "hello",
  }]);
});

testWith(REDIS, "redis: makes its client from the URL, with its password and database", async () => {
  await using server = await startRedis();
  await server.ask("ACL", "SETUSER", "app", "on", ">p/w", "~*", "+@all");
  await logTo(`redis://app:p%2Fw@127.0.0.1:${server.port}/2/?list=App`, { redis: (url) => createClient({ url }) });
  assertLogstash(await server.ask("-n", "2", "LRANGE", "App", "0", "-1"));
});

testWith(["kcat"], "kafka: gives its brokers and credentials to the function that makes the producer", async () => {
  await using cluster = await startKafka("App.logs");
  const addresses: unknown[] = [];
  await logTo(`kafka://app:p%2Fw@${cluster.broker}, second.test/App.logs?key=web`, {
    kafka(address) {
      addresses.push(address);
      return new Producer({ clientId: "test", bootstrapBrokers: [address.brokers[0]] });
    },
  });
  assert.deepEqual(addresses, [{ brokers: [cluster.broker, "second.test:9092"], username: "app", password: "p/w" }]);
  assertLogstash((await cluster.received(2)).map(({ payload }) => payload));
});

test("file: writes JSON, or any format by name", async () => {
  using folder = tempFolder();
  const expected = {
    "": /^\{"time":.*"message":"hello"/,
    json: /^\{"time":/,
    logfmt: /level=warn message=hello id=7/,
    text: /^[^{].*hello/,
    pretty: /^[^{].*hello/,
    logstash: /"@version":"1"/,
    syslog: /^<12>1 /,
    gcp: /"severity":"WARNING"/,
    datadog: /"status":"warn/,
    ecs: /"log.level":"warn"/,
  };
  for (const [format, pattern] of Object.entries(expected)) {
    await logTo(
      `file://${folder.path}/My%20Logs/é ${format}.log?level=info&maxBytes=10MB${format && "&format=" + format}`,
    );
    assert.match(readFileSync(join(folder.path, "My Logs", `é ${format}.log`), "utf8"), pattern);
  }
});

test("spool= keeps records on disk until the next start", async () => {
  using _ = captureDiagnostics();
  using folder = tempFolder();
  const port = await freePort();
  const url = `tcp://127.0.0.1:${port}?spool=${folder.path}&maxQueuedBytes=1MiB`;
  const first = createLogger(fromUrl(url));
  first.info("kept");
  await first.close({ timeoutMs: 20 });
  await using collector = await startCollector({ port });
  await fromUrl(url).close(PATIENT);
  assert.equal(JSON.parse((await collector.received(1))[0]).message, "kept");
});

test("a PEM parameter that is wrong is named, and its value is not shown", () => {
  const message = "fromUrl(): tls://127.0.0.1:1: the file given as key cannot be read: ENOENT";
  assert.throws(() => fromUrl("tls://127.0.0.1:1?key=LS0tLS1CRUdJTg"), { message });
  assert.throws(() => fromUrl(`tls://127.0.0.1:1?ca=${join(root, "LICENSE")}`), /given as ca is not in PEM form$/);
});

test("a list that fails halfway leaves no spool locked", async () => {
  using folder = tempFolder();
  const url = `tcp://127.0.0.1:${await freePort()}?spool=${folder.path}`;
  assert.throws(() => fromUrl(`${url}&maxQueuedBytes=1`), /: maxQueuedBytes must be at least 4096 for a spool, not 1$/);
  const message = /^fromUrl\(\), URL 2: tcp:\/\/127\.0\.0\.1:\d+: cannot use /;
  const lock = join(folder.path, "spool.lock");
  assert.throws(() => fromUrl([url, `${url}/spool.lock/below-a-file`]), { name: "TypeError", message });
  await until(() => readFileSync(lock, "utf8") === "");
});

test("two URLs cannot share a spool, since each would send the other's lines", () => {
  using folder = tempFolder();
  const urls = [`tcp://127.0.0.1:1?spool=${folder.path}`, "stdout:", `tcp://127.0.0.1:2?spool=${folder.path}/./`];
  assert.throws(() => fromUrl(urls), /URL 3: .*URL 1 has the same spool: give each URL a folder of its own$/);
});

test("fromEnv() reads LOG_URL, and writes to stdout if it is unset or empty", async () => {
  const both = await runScript(PROGRAM, { env: { LOG_URL: '"STDOUT:?format=logfmt, stderr:?level=error"\r' } });
  assert.match(both.stdout, /^time=.* message=one\ntime=.* message=two\n$/);
  assert.equal(JSON.parse(both.stderr).message, "two");
  for (const LOG_URL of [undefined, ' "" ']) {
    const { stdout, stderr } = await runScript(PROGRAM, { env: { LOG_URL } });
    assert.deepEqual([stdout.trim().split("\n").map((line) => JSON.parse(line).message), stderr], [["one", "two"], ""]);
  }
});

if (isDeno) {
  test("fromEnv() says so when Deno hides the variable", async () => {
    const { stdout, stderr } = await runScript(PROGRAM, { env: { LOG_URL: "stderr:" }, denoFlags: [] });
    assert.match(stdout, /"one"/);
    assert.equal(stderr, "logpipe: fromEnv: using the default, since LOG_URL needs --allow-env=LOG_URL\n");
  });
}

testWith(REDIS, "a script that logs to Redis ends without close(), whether or not the server is up", async () => {
  await using server = await startRedis();
  const script = (url: string) => `
    import { createRequire } from "node:module";
    import { createLogger } from "@logpipe/logpipe";
    import { fromUrl } from "@logpipe/logpipe/config";
    const { Redis } = createRequire(${JSON.stringify(join(root, "package.json"))})("ioredis");
    createLogger(fromUrl("${url}", { redis: (url) => new Redis(url) })).info("last words");`;
  const urls = [server.url, `redis://127.0.0.1:${await freePort()}`];
  const [up, down] = await Promise.all(urls.map((url) => runScript(script(url))));
  assert.deepEqual([up.status, up.stderr, down.status], [0, "", 0]);
  assert.match((await server.ask("LPOP", "logstash"))[0], /last words/);
  assert.match(down.stderr, /dropped 1 record/);
});
