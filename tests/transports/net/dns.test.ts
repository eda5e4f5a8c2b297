import assert from "node:assert/strict";
import dns from "node:dns";
import process from "node:process";
import { test } from "node:test";
import { tcp, udp } from "../../../src/entry/net.ts";
import { certificates, SERVER_NAME } from "../../support/certificates.ts";
import { startCollector } from "../../support/collector.ts";
import { startDnsmasq } from "../../support/dnsmasq.ts";
import { until } from "../../support/helpers.ts";
import { closing, errorKinds, failureOf, linesOf, sendTexts, startUdpCollector } from "../../support/net.ts";
import { testWith } from "../../support/programs.ts";
import { isDeno, runScript } from "../../support/scripts.ts";

const dnsTest = (name, body) => testWith(["dnsmasq", "openssl"], name, body);
const SERVICE = "_logs._tcp.svc.test";
const HOST = "host-record=a.test,127.0.0.1";
const srv = (target, port, priority, weight = 1) => `srv-host=${SERVICE},${target},${port},${priority},${weight}`;

dnsTest("SRV records are tried by priority, past a target that is down or has no address", async () => {
  await using first = await startCollector();
  await using second = await startCollector();
  await using server = await startDnsmasq(
    HOST,
    srv("a.test", second.port, 20),
    srv("a.test", first.port, 10),
    srv("gone.test", first.port, 5),
  );
  await using transport = closing(tcp(SERVICE, { nameServer: server.nameServer }));
  await sendTexts(transport, "one");
  assert.deepEqual(await first.received(1), ["one"]);
  await first.stop();
  await until(() => transport.status().servers.every(({ connected }) => !connected));
  await sendTexts(transport, "two");
  assert.deepEqual(await second.received(1), ["two"]);
  assert.deepEqual(errorKinds(transport), ["connect dns", "connect ECONNREFUSED"]);
});

dnsTest("the addresses of a name are tried in random order, and any one is enough", async () => {
  await using four = await startCollector();
  await using six = await startCollector({ host: "::1", port: four.port });
  await using server = await startDnsmasq(HOST + ",::1");
  await using transport = closing(tcp(`a.test:${four.port}`, { nameServer: server.nameServer }));
  const sendAnew = () => (transport.reconnect(), sendTexts(transport, "x"));
  await until(async () => (await sendAnew(), four.lines.length > 0 && six.lines.length > 0));
  await four.stop();
  await until(async () => (await sendAnew(), errorKinds(transport).length > 0));
});

dnsTest("reconnect() looks the name up afresh, for tcp() and udp()", async () => {
  await using oldTcp = await startCollector();
  await using newTcp = await startCollector();
  using oldUdp = await startUdpCollector();
  using newUdp = await startUdpCollector();
  await using server = await startDnsmasq();
  for (const [make, before, after] of [[tcp, oldTcp, newTcp], [udp, oldUdp, newUdp]]) {
    await server.serve(HOST, srv("a.test", before.port, 1), "local-ttl=3600");
    await using transport = closing(make(SERVICE, { nameServer: server.nameServer }));
    await sendTexts(transport, "1");
    await server.serve(HOST, srv("a.test", after.port, 1));
    await sendTexts(transport, "2");
    transport.reconnect();
    await sendTexts(transport, "3");
    assert.deepEqual([await before.received(2), await after.received(1)], [["1", "2"], ["3"]]);
  }
});

dnsTest("a name without SRV records uses defaultPort, or else says what is missing", async () => {
  await using collector = await startCollector();
  await using server = await startDnsmasq(HOST, `srv-host=${SERVICE}`);
  const { nameServer } = server;
  await using transport = closing(tcp("a.test", { nameServer, defaultPort: collector.port }));
  await sendTexts(transport, "x");
  await collector.received(1);
  const reason = async (address) => (await failureOf(tcp(address, { nameServer }), "x")).message;
  assert.match(await reason("a.test"), /a\.test has no SRV records: add a port/);
  assert.match(await reason("gone.test:1"), /gone\.test has no address/);
  assert.match(await reason(SERVICE), /says that there is no such service/);
});

dnsTest("TLS checks the name that was looked up, not its address", async () => {
  const { ca, nameOnlyServer, client } = certificates();
  await using collector = await startCollector({ tls: nameOnlyServer });
  await using server = await startDnsmasq(`host-record=${SERVER_NAME},127.0.0.1`, srv(SERVER_NAME, collector.port, 1));
  for (const [address, tls] of [[`${SERVER_NAME}:${collector.port}`, { ca }], [SERVICE, { ca, ...client }]]) {
    await using transport = closing(tcp(address, { nameServer: server.nameServer, tls }));
    await sendTexts(transport, "x");
  }
  await collector.received(2);
});

dnsTest("udp() takes the IPv4 address of a name that has both kinds", async () => {
  using collector = await startUdpCollector();
  await using server = await startDnsmasq(HOST + ",::1");
  await using transport = closing(udp(`a.test:${collector.port}`, { nameServer: server.nameServer }));
  for (let round = 0; round < 10; round++) await (transport.reconnect(), sendTexts(transport, "x"));
  await collector.received(10);
});

test("an abort ends a lookup that gets no answer", async () => {
  using silent = await startUdpCollector();
  await using transport = closing(tcp(SERVICE, { nameServer: silent.address }));
  const controller = new AbortController();
  const failed = assert.rejects(transport.send(linesOf("x"), controller.signal), /the lookup of .* failed: enough/);
  await silent.received(1);
  controller.abort(new Error("enough"));
  await failed;
});

test("without nameServer, each connection asks the system's resolver for all addresses", async () => {
  await using collector = await startCollector();
  const { lookup } = dns.promises;
  const asked = [];
  dns.promises.lookup = (name, options) => (asked.push([name, options]), Promise.resolve([{ address: "127.0.0.1" }]));
  try {
    assert.notEqual(process.getBuiltinModule("node:dns").promises.lookup, lookup);
    await using transport = closing(tcp(`a.test:${collector.port}`));
    await sendTexts(transport, "1");
    transport.reconnect();
    await sendTexts(transport, "2");
  } finally {
    dns.promises.lookup = lookup;
  }
  assert.deepEqual(await collector.received(2), ["1", "2"]);
  assert.deepEqual(asked, Array(2).fill(["a.test", { all: true }]));
});

if (isDeno) {
  test("where Deno permits only a name, that name goes to Deno.connect", async () => {
    const script = `import { tcp } from "@logpipe/logpipe/net";
      Deno.connect = ({ hostname, port }) => Promise.reject(new Error("asked for " + hostname + " " + port));
      await tcp("a.test:9").send([{ text: "x" }], new AbortController().signal).catch((e) => console.log(e.message));`;
    const { stdout } = await runScript(script, { denoFlags: ["--allow-net=a.test:9"] });
    assert.equal(stdout, "tcp cannot connect to a.test:9: asked for a.test 9\n");
  });
}
