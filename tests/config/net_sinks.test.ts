import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { batch, createLogger } from "../../mod.ts";
import { logstashSink, syslogSink } from "../../src/entry/net.ts";
import { certificates } from "../support/certificates.ts";
import { startCollector } from "../support/collector.ts";
import { captureDiagnostics, TIME, until } from "../support/helpers.ts";
import { startLumberjack } from "../support/lumberjack.ts";
import { numbered, startUdpCollector } from "../support/net.ts";
import { testWith } from "../support/programs.ts";
import { RSYSLOG, startRsyslog } from "../support/rsyslog.ts";
import { runScript, tempFolder } from "../support/scripts.ts";

function clientTls() {
  const { ca, client } = certificates();
  return { tls: { ca, ...client } };
}

testWith(
  RSYSLOG,
  "rsyslogd parses what syslogSink() sends over UDP, TCP, TLS, RELP and a datagram socket",
  async () => {
    await using rsyslog = await startRsyslog();
    const routes = [
      ["udp", `syslog://${rsyslog.udp}`],
      ["udp", `syslog+udp://${rsyslog.udp}`],
      ["tcp", `tcp://${rsyslog.tcp}`],
      ["tcp", rsyslog.tcp, { framing: "newline" }],
      ["tls", `syslog+tls://${rsyslog.tls}`, clientTls()],
      ["relp", `relp://${rsyslog.relp}`],
      ["relpTls", `relp+tls://${rsyslog.relpTls}`, clientTls()],
      ["imuxsock", `unix://${rsyslog.unix}`],
    ];
    for (const [index, [input, url, options]] of routes.entries()) {
      const log = createLogger(syslogSink(url, { appName: "shop", facility: "local3", ...options }));
      log.warn("café 😀");
      await log.close();
      const got = (await rsyslog.received(index + 1))[index];
      assert.deepEqual(
        [got.input, got.facility, got.severity, got.appName, got.procId, got.message.trim()],
        [input, "local3", "warning", "shop", `${process.pid}`, "café 😀"],
      );
    }
  },
);

testWith(
  RSYSLOG,
  "a stack trace, a line break in the app name and an over-limit record are one message each",
  async () => {
    await using rsyslog = await startRsyslog({ maxMessageSize: "8k" });
    for (const [index, framing] of ["octet", "newline"].entries()) {
      const log = createLogger(syslogSink(rsyslog.tcp, { appName: "sh\nop", framing }));
      log.error(new Error("boom").stack);
      log.info("é😀".repeat(5000));
      log.info("plain");
      await log.close();
      const [trace, long, plain, ...more] = (await rsyslog.received(3 * index + 3)).slice(3 * index);
      assert.match(trace.message, /^Error: boom\\n +at /);
      assert.match(long.message, /^(é😀)+.*Truncated/);
      assert.deepEqual([trace.appName, plain.message, more], ["sh_op", "plain", []]);
    }
  },
);

testWith(RSYSLOG, "rsyslogd gets bursts whole, over RELP across a restart too", async () => {
  using _diagnostics = captureDiagnostics();
  await using rsyslog = await startRsyslog();
  const retry = { minDelayMs: 5, maxDelayMs: 50 };
  for (const [index, url] of [`unix://${rsyslog.unix}`, `relp://${rsyslog.relp}`].entries()) {
    await using log = createLogger(syslogSink(url, { retry }));
    for (const from of [0, 2000]) {
      await rsyslog.stop();
      for (const message of numbered(2000, index * 4000 + from)) log.info(message);
      await log.flush({ timeoutMs: 20 });
      await rsyslog.start();
      await log.drained();
      await rsyslog.received(index * 4000 + from + 2000);
    }
  }
  assert.deepEqual(rsyslog.messages().map(({ message }) => message.trim()), numbered(8000));
});

testWith(RSYSLOG, "when rsyslogd refuses a client without a certificate, nothing counts as delivered", async () => {
  using diagnostics = captureDiagnostics();
  await using rsyslog = await startRsyslog();
  for (const url of [`tls://${rsyslog.tls}`, `relp+tls://${rsyslog.relpTls}`]) {
    const log = createLogger(syslogSink(url, { tls: { ca: certificates().ca }, retry: { attempts: 1 } }));
    log.info("a");
    await log.close();
    assert.deepEqual([log.stats(), rsyslog.messages()], [{ received: 1, delivered: 0, dropped: 1, queued: 0 }, []]);
  }
  assert.match(diagnostics.told[0], /tls\.cert and tls\.key/);
});

testWith(RSYSLOG, "syslogSink() copies to stderr always, or only when syslog is unreachable", async () => {
  await using rsyslog = await startRsyslog();
  using folder = tempFolder();
  async function printed(path, stderr) {
    const result = await runScript(`import { createLogger } from "@logpipe/logpipe";
      import { syslogSink } from "@logpipe/logpipe/net";
      createLogger(syslogSink(${
      JSON.stringify(path)
    }, { appName: "job", pid: false, stderr: "${stderr}" })).info("hi");`);
    assert.equal(result.status, 0);
    return result.stderr;
  }
  assert.match(await printed(rsyslog.unix, "always"), /^<14>\w{3} [ \d]\d [\d:]{8} job: hi\n$/);
  assert.equal(await printed(rsyslog.unix, "unreachable"), "");
  assert.equal((await rsyslog.received(2)).length, 2);
  assert.match(
    await printed(join(folder.path, "none"), "unreachable"),
    /^logpipe: .*cannot connect.*\n<14>.* job: hi\n$/,
  );
});

test("syslogSink() without a URL is a queue to a unix socket, which it does not open before a record", () => {
  for (const sink of [syslogSink(), syslogSink({ type: "datagram" }), syslogSink(undefined, { stderr: "always" })]) {
    const [{ name, stats }] = sink.queues;
    assert.deepEqual([name, sink.traits.maxLineBytes, stats().servers], ["syslog", 200_000, []]);
  }
  assert.throws(() => syslogSink({ tls: true }), /unix\(\): an option must be/);
});

testWith(["openssl"], "logstashSink() sends Logstash events by each scheme", async () => {
  const { ca, server } = certificates();
  using folder = tempFolder();
  await using plain = await startCollector();
  await using secure = await startCollector({ tls: server });
  await using local = await startCollector({ path: join(folder.path, "a b") });
  using datagrams = await startUdpCollector();
  await using beats = await startLumberjack();
  await using secureBeats = await startLumberjack(undefined, { tls: server });
  const routes = [
    [plain.address, () => plain.parsed()[0]],
    [` "TCP://${plain.address}/"\r`, () => plain.parsed()[1]],
    [new URL(`tls://${secure.address}`), () => secure.parsed()[0], { tls: { ca } }],
    [`unix://${folder.path}/a%20b`, () => local.parsed()[0]],
    [`udp://${datagrams.address}`, () => JSON.parse(datagrams.datagrams[0] ?? "null")],
    [`beats://${beats.address}`, () => beats.events[0], { compress: false }],
    [`beats+tls://${secureBeats.address}`, () => secureBeats.events[0], { tls: { ca } }],
  ];
  for (const [url, arrived, options] of routes) {
    const log = createLogger(logstashSink(url, { hostname: "web-1", ...options }), { clock: () => TIME });
    log.info("hi", { id: 7 });
    await log.close();
    const { "@timestamp": time, message, host, id } = await until(arrived);
    assert.deepEqual([time, message, host, id], ["2026-03-03T09:15:00.007Z", "hi", { name: "web-1" }, 7]);
  }
});

test("a sink takes options for its queue, or another queue", () => {
  const nameOf = (options) => logstashSink("127.0.0.1:1", options).queues[0].name;
  assert.deepEqual([{}, { batch: { name: "a" } }, { queue: batch({ name: "b" }) }].map(nameOf), ["logstash", "a", "b"]);
  assert.throws(() => nameOf({ batch: {}, queue: batch() }), /batch must be left out when a queue is given/);
});

test("a sink refuses a bad URL or option by name, and hides a password", () => {
  const refusals = [
    [() => logstashSink("http://a.test"), /logstashSink\(\): the URL's scheme must be one of tcp, .*not "http"/],
    [() => syslogSink("beats://a.test"), /syslogSink\(\): the URL's scheme must be one of udp, .*not "beats"/],
    [() => logstashSink("tcp://a.test:99999"), /the port must be from 1 to 65535, not 99999/],
    [() => logstashSink("tcp://me:hunter2@a.test:1"), /without a user or password, not "tcp:\/\/\*\*\*@a.test:1"/],
    [() => logstashSink("tcp://a.test:1?level=info"), /use fromUrl\(\)/],
    [() => logstashSink(undefined), /the URL must be a string or a URL, not undefined/],
    [() => logstashSink("udp://a.test:1", { tls: true }), /udp\(\): an option must be .*not "tls"/],
    [() => syslogSink("a.test:1", { app: "x" }), /not "app"/],
    [() => syslogSink("a.test:1", { stderr: true }), /stderr must be one of "never", "always", "unreachable"/],
  ];
  for (const [make, pattern] of refusals) assert.throws(make, pattern);
});
