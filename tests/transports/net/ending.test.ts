import assert from "node:assert/strict";
import { test } from "node:test";
import { certificates } from "../../support/certificates.ts";
import { startCollector, startServer } from "../../support/collector.ts";
import { startDnsmasq } from "../../support/dnsmasq.ts";
import { until } from "../../support/helpers.ts";
import { ackFrame, startLumberjack } from "../../support/lumberjack.ts";
import { numbered, startUdpCollector } from "../../support/net.ts";
import { testWith } from "../../support/programs.ts";
import { RSYSLOG, startRsyslog } from "../../support/rsyslog.ts";
import { runScript } from "../../support/scripts.ts";

/** Runs `body` in a new process, with a `log` that sends bare messages through `transport`. */
function run([transport, ...args], body, denoFlags = ["--allow-net=127.0.0.1"]) {
  const script = `import { batch, createLogger, format, pipe, retry } from "@logpipe/logpipe";
    import { ${transport} } from "@logpipe/logpipe/net";
    const log = createLogger(pipe(format((r) => r.message), batch(), retry(), ${transport}(...${
    JSON.stringify(args)
  })));
    ${body}`;
  return runScript(script, { denoFlags });
}

async function assertEndsQuietly(running) {
  const { status, stderr } = await running;
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
}

const THOUSAND = `for (let count = 0; count < 1000; count++) log.info(String(count));
  await log.close();
  (globalThis.Deno ?? process).exit(0);`;

test("1,000 records arrive after close() and an exit at once", async () => {
  await using collector = await startCollector();
  await assertEndsQuietly(run(["tcp", collector.address], THOUSAND));
  assert.deepEqual(await collector.received(1000), numbered(1000));
});

testWith(["openssl"], "over TLS, records arrive after close() and an exit, and when the script just ends", async () => {
  const { ca, server, client } = certificates();
  for (const tls of [{ ca }, { ca, ...client }]) {
    await using collector = await startCollector({ tls: server });
    await assertEndsQuietly(run(["tcp", collector.address, { tls }], THOUSAND));
    await assertEndsQuietly(run(["tcp", collector.address, { tls }], 'log.info("1000");'));
    assert.deepEqual(await collector.received(1001), numbered(1001));
  }
});

test("what the system still holds at an exit reaches a slow reader", async () => {
  let bytes = 0;
  await using server = await startServer((socket) => {
    socket.on("data", (chunk) => {
      bytes += chunk.length;
      socket.pause();
      setTimeout(() => socket.resume(), 2);
    });
  });
  await assertEndsQuietly(run(["tcp", server.address], THOUSAND.replace("String(count)", '"x".repeat(3999)')));
  await until(() => server.sockets.size === 0);
  assert.equal(bytes, 4_000_000);
});

testWith(RSYSLOG, "one record arrives and the script ends by itself, on every transport", async () => {
  await using rsyslog = await startRsyslog();
  await using receiver = await startLumberjack();
  const body = 'log.info("<14>last words");';
  for (const name of ["tcp", "udp", "relp"]) await assertEndsQuietly(run([name, rsyslog[name]], body));
  await assertEndsQuietly(run(["unix", rsyslog.unix], body, ["-A"]));
  await assertEndsQuietly(run(["beats", receiver.address], body));
  assert.deepEqual((await rsyslog.received(4)).map(({ input }) => input).sort(), ["imuxsock", "relp", "tcp", "udp"]);
  assert.deepEqual(receiver.messages(), ["<14>last words"]);
});

testWith(
  ["dnsmasq"],
  "a script that finds its server by SRV needs only net permission, and ends by itself",
  async () => {
    await using collector = await startCollector();
    await using dns = await startDnsmasq(
      "host-record=a.test,127.0.0.1",
      `srv-host=_l._tcp.test,a.test,${collector.port}`,
    );
    await assertEndsQuietly(run(["tcp", "_l._tcp.test", { nameServer: dns.nameServer }], 'log.info("found");'));
    assert.deepEqual(await collector.received(1), ["found"]);
  },
);

test("an idle logger holds nothing: no socket before the first record, and no hold on the process after", async () => {
  await using collector = await startCollector();
  using udpCollector = await startUdpCollector();
  await assertEndsQuietly(run(["tcp", collector.address], "await log.flush();", []));
  assert.equal(collector.accepted(), 0);
  const body = 'log.info("a"); await log.flush(); log.info("b"); await log.flush();';
  await assertEndsQuietly(run(["tcp", collector.address], body));
  await assertEndsQuietly(run(["udp", udpCollector.address], body));
  assert.deepEqual([await collector.received(2), await udpCollector.received(2)], [["a", "b"], ["a", "b"]]);
});

test("with a collector that is down, mute, stalled or busy for ever, the script ends and says what was lost", async () => {
  await using down = await startCollector();
  await using stalled = await startServer((socket) => socket.pause());
  await using busy = await startLumberjack((socket) => {
    const timer = setInterval(() => socket.write(ackFrame(0)), 100);
    socket.on("close", () => clearInterval(timer));
  });
  using muteDns = await startUdpCollector();
  await down.stop();
  const one = 'log.info("a");';
  const many = 'for (let count = 0; count < 40; count++) log.info("x".repeat(1 << 20));';
  const results = await Promise.all([
    run(["tcp", down.address], one),
    run(["relp", stalled.address], one),
    run(["beats", busy.address], one),
    run(["tcp", "a.test:1", { nameServer: muteDns.address }], one + "await log.close({ timeoutMs: 300 });"),
    run(["tcp", stalled.address, { writeTimeoutMs: 1000 }], many),
  ]);
  for (const { status, stderr } of results) {
    assert.equal(status, 0, stderr);
    assert.match(stderr, /dropped (1 record|40 records): not delivered within/);
  }
});

test("with the collector down, flush() settles, and close() ends the back-off and leaves nothing behind", async () => {
  await using down = await startCollector();
  await down.stop();
  const body = `log.info("a");
    await log.flush({ timeoutMs: 200 });
    await log.close({ timeoutMs: 50 });
    console.log(JSON.stringify(log.stats()));`;
  const { status, stdout } = await run(["tcp", down.address], body);
  assert.deepEqual([status, JSON.parse(stdout)], [0, { received: 1, delivered: 0, dropped: 1, queued: 0 }]);
});
