import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { test } from "node:test";
import { batch, createLogger, json, pipe } from "../../../mod.ts";
import { beats, relp, tcp, udp, unix } from "../../../src/entry/net.ts";
import { certificates } from "../../support/certificates.ts";
import { startCollector, startServer } from "../../support/collector.ts";
import { startDnsmasq } from "../../support/dnsmasq.ts";
import { captureDiagnostics } from "../../support/helpers.ts";
import { startLumberjack } from "../../support/lumberjack.ts";
import { closing, failureOf, sendTexts } from "../../support/net.ts";
import { testWith } from "../../support/programs.ts";
import { rsp, startRelp } from "../../support/relp.ts";
import { RSYSLOG, startRsyslog } from "../../support/rsyslog.ts";
import { isDeno, runScript, tempFolder } from "../../support/scripts.ts";

async function assertFault(transport, fault, pattern = /./, texts = ["a"]) {
  await using _ = closing(transport);
  const error = await failureOf(transport, ...texts);
  assert.match(error.message, pattern);
  assert.deepEqual([error.fault, error.permanent], [fault, false], error.message);
}

test("a server that cannot be reached is the server's fault", async () => {
  using folder = tempFolder();
  await using down = await startCollector();
  await using mute = await startServer((socket) => socket.resume());
  await down.stop();
  for (const make of [tcp, relp, beats]) await assertFault(make(down.address), "server", /refused/i);
  for (const type of ["stream", "datagram"]) await assertFault(unix(join(folder.path, "none"), { type }), "server");
  await assertFault(relp(mute.address, { connectTimeoutMs: 50 }), "server", /no answer/);
});

test("a connection that breaks or times out after records were written blames nobody", async () => {
  await using resets = await startLumberjack(undefined, { refuses: () => true });
  await using mute = await startLumberjack(() => {});
  await using hangsUp = await startRelp((socket) => socket.end());
  await using garbles = await startRelp((socket) => socket.write("?"));
  await assertFault(beats(resets.address), undefined);
  await assertFault(beats(mute.address, { ackTimeoutMs: 50 }), undefined);
  await assertFault(relp(hangsUp.address), undefined);
  await assertFault(relp(garbles.address), undefined);
});

test("a server that stops reading is to blame itself", async () => {
  await using stalls = await startServer((socket) => socket.pause());
  await assertFault(tcp(stalls.address, { writeTimeoutMs: 50 }), "server", /stopped/, ["x".repeat(40 << 20)]);
});

test("another protocol on the port is the settings' fault", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "stream");
  await using _stream = await startCollector({ path });
  await using web = await startServer((socket) => socket.on("data", () => socket.write("HTTP/1.1 400 Bad\r\n\r\n")));
  await assertFault(beats(web.address), "settings", /is this a beats input/);
  await assertFault(relp(web.address), "settings", /not RELP.*check the port/);
  await assertFault(tcp(web.address, { tls: true }), "settings", /use its TLS port/);
  await assertFault(unix(path, { type: "datagram" }), "settings", /set type to "auto"/);
});

test("a refusal on one connection is not hidden by a break on another", async () => {
  await using server = await startRelp((socket, n, data) => data === "a" ? socket.end() : socket.write(rsp(n, "500")));
  await assertFault(relp(server.address, { connections: 2 }), "record", /refused a record/, ["a", "b"]);
});

testWith(RSYSLOG, "a client certificate that is missing or refused is the settings' fault", async () => {
  const { ca, otherCa, server, client } = certificates();
  await using rsyslog = await startRsyslog();
  await assertFault(tcp(rsyslog.tls, { tls: { ca } }), "settings", /tls\.cert/);
  await assertFault(relp(rsyslog.relpTls, { tls: { ca } }), "settings", /tls\.cert/);
  for (const identity of [{}, client]) {
    const tls = { ...server, ca: otherCa, requestCert: true, rejectUnauthorized: true };
    await using receiver = await startLumberjack(undefined, { tls });
    await assertFault(beats(receiver.address, { tls: { ca, ...identity } }), "settings", /tls\.cert/);
  }
  await assertFault(tcp(rsyslog.tls, { tls: { ca, ...client, key: server.key } }), "settings", /tls\.key is not/);
});

testWith(["dnsmasq"], "a name that does not exist is the settings' fault, unless it once worked", async () => {
  await using collector = await startCollector();
  await using dns = await startDnsmasq("host-record=a.test,127.0.0.1");
  const { nameServer } = dns;
  for (const make of [tcp, udp]) await assertFault(make("gone.test:1", { nameServer }), "settings", /check the name/);
  const transport = tcp(`a.test:${collector.port}`, { nameServer });
  await sendTexts(transport, "a");
  transport.reconnect();
  await collector.stop();
  // One target may yet come back.
  const targets = ["a.test", "gone.test"].map((name) => `srv-host=_l._tcp.test,${name},${collector.port}`);
  await dns.serve("host-record=a.test,127.0.0.1", ...targets);
  await assertFault(tcp("_l._tcp.test", { nameServer }), "server", /gone\.test has no address/);
  await dns.serve();
  await assertFault(transport, "server", /a\.test has no address/);
});

if (isDeno) {
  test("a permission that Deno lacks is the settings' fault", async () => {
    await using collector = await startCollector();
    const script = `import { tcp, udp } from "@logpipe/logpipe/net";
      const address = "${collector.address}";
      for (const transport of [tcp(address), udp(address), tcp("a.test:1", { nameServer: address })]) {
        const error = await transport.send([{ text: "a" }], new AbortController().signal).catch((error) => error);
        console.log(error.fault, error.message.includes("--allow-net"));
      }`;
    assert.equal((await runScript(script, { denoFlags: [] })).stdout, "settings true\n".repeat(3));
  });
} else {
  // Deno.resolveDns gives such an answer as it gives a name without records.
  test("a DNS server that answers with a failure is the server's fault", async () => {
    const dns = createSocket("udp4").on("message", (query, { port }) => {
      dns.send(Buffer.concat([query.subarray(0, 2), Buffer.from([0x81, 0x82]), query.subarray(4)]), port, "127.0.0.1");
    });
    using _ = { [Symbol.dispose]: () => dns.close() };
    await once(dns.bind(0, "127.0.0.1"), "listening");
    await assertFault(tcp("a.test:1", { nameServer: `127.0.0.1:${dns.address().port}` }), "server", /ESERVFAIL/);
  });
}

test("batch() without retry() drops a batch that failed whole, whoever is at fault", async () => {
  using _ = captureDiagnostics();
  await using down = await startCollector();
  await using web = await startServer((socket) => socket.resume().write("HTTP/1.1 400 Bad\r\n\r\n"));
  await using refuses = await startRelp((socket, number) => socket.write(rsp(number, "500 no")));
  await using resets = await startLumberjack(undefined, { refuses: () => true });
  await down.stop();
  for (const transport of [tcp(down.address), relp(web.address), relp(refuses.address), beats(resets.address)]) {
    await using log = createLogger(pipe(json(), batch(), transport));
    log.info("a");
    log.info("b");
    await log.flush();
    assert.deepEqual(log.stats(), { received: 2, delivered: 0, dropped: 2, queued: 0 });
  }
});
