import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tcp } from "../../../src/entry/net.ts";
import { certificates, SERVER_NAME } from "../../support/certificates.ts";
import { startCollector, startServer } from "../../support/collector.ts";
import { until } from "../../support/helpers.ts";
import { closing, errorKinds, failureOf, sendTexts } from "../../support/net.ts";
import { testWith } from "../../support/programs.ts";
import { tempFolder } from "../../support/scripts.ts";

const tlsTest = (name, body) => testWith(["openssl"], name, () => body(certificates()));

async function assertArrives(serverTls, tls) {
  await using collector = await startCollector({ tls: serverTls });
  await using transport = closing(tcp(collector.address, { tls }));
  await sendTexts(transport, "secret");
  assert.deepEqual(await collector.received(1), ["secret"]);
}

async function assertRefused(serverTls, tls, pattern) {
  await using collector = await startCollector({ tls: serverTls });
  await using transport = closing(tcp(collector.address, { tls }));
  const error = await failureOf(transport, "secret");
  assert.match(error.message, pattern);
  assert.deepEqual([collector.lines, transport.status().servers[0].delivered, error.permanent], [[], 0, false]);
  assert.equal(error.fault, "settings");
  return errorKinds(transport);
}

tlsTest(
  "a private CA connects, given as text, bytes, a list or a one-line variable",
  async ({ ca, otherCa, server }) => {
    for (const form of [ca, new TextEncoder().encode(ca), [otherCa, ca], otherCa + ca, ca.replaceAll("\n", "\\n")]) {
      await assertArrives(server, { ca: form });
    }
  },
);

tlsTest("a private CA that is not given is refused, with the way out", async ({ otherCa, server, client }) => {
  for (const tls of [true, { ca: otherCa }, { ca: otherCa, ...client }]) {
    assert.deepEqual(await assertRefused(server, tls, /not trusted: give its authority as tls\.ca/), ["connect tls"]);
  }
});

tlsTest(
  "a certificate for another name is refused, with the way out",
  async ({ ca, server, nameOnlyServer, client }) => {
    const pattern = /for another name: set tls\.serverName/;
    for (const identity of [{}, client]) {
      assert.deepEqual(await assertRefused(nameOnlyServer, { ca, ...identity }, pattern), ["connect tls"]);
      await assertRefused(server, { ca, ...identity, serverName: "wrong.test" }, pattern);
      await assertRefused(server, { ca, ...identity, serverName: "127.0.0.9" }, pattern);
    }
  },
);

tlsTest("serverName is what is checked, with a client certificate too", async ({ ca, nameOnlyServer, client }) => {
  await assertArrives(nameOnlyServer, { ca, serverName: SERVER_NAME });
  await assertArrives({ ...nameOnlyServer, ca, requestCert: true }, { ca, ...client, serverName: SERVER_NAME });
});

tlsTest(
  "verify: false accepts any certificate",
  ({ nameOnlyServer }) => assertArrives(nameOnlyServer, { verify: false }),
);

tlsTest(
  "a missing client certificate fails the batch, though TLS 1.3 says so only after the handshake",
  async ({ ca, server }) => {
    await assertRefused({ ...server, ca, requestCert: true, rejectUnauthorized: true }, { ca }, /^tcp cannot connect/);
  },
);

tlsTest(
  "the self-signed certificate that openssl makes by default connects when it is the CA, and only then",
  async ({ ca }) => {
    using folder = tempFolder();
    const make =
      "req -x509 -newkey rsa:2048 -nodes -subj /CN=self -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert";
    execFileSync("openssl", make.split(" "), { cwd: folder.path, stdio: "pipe" });
    const [cert, key] = ["cert", "key"].map((name) => readFileSync(join(folder.path, name), "utf8"));
    await assertArrives({ cert, key }, { ca: cert });
    await assertRefused({ cert, key }, { ca }, /not trusted/);
  },
);

tlsTest("an expired certificate is named as such", async ({ client }) => {
  using folder = tempFolder();
  const openssl = (args) => execFileSync("openssl", args.split(" "), { cwd: folder.path, stdio: "pipe" });
  const request = "req -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
  openssl(`${request} -x509 -subj /CN=ca -keyout ca.key -out ca`);
  openssl(`${request} -subj /CN=old -addext subjectAltName=IP:127.0.0.1 -keyout key -out request`);
  openssl("x509 -req -in request -CA ca -CAkey ca.key -copy_extensions copy -days 0 -out cert");
  const made = Date.now();
  const [ca, cert, key] = ["ca", "cert", "key"].map((name) => readFileSync(join(folder.path, name), "utf8"));
  await until(() => Math.floor(Date.now() / 1000) > Math.floor(made / 1000));
  await assertRefused({ cert, key }, { ca }, /not valid at this time: renew/);
  await assertRefused({ cert, key }, { ca, ...client }, /not valid at this time: renew|check that it has not expired/);
});

tlsTest("a handshake that is never answered times out", async ({ ca, client }) => {
  await using server = await startServer((socket) => socket.resume());
  for (const tls of [{ ca }, { ca, ...client }]) {
    await using transport = closing(tcp(server.address, { tls, connectTimeoutMs: 100 }));
    assert.match((await failureOf(transport, "a")).message, /no answer within 100 ms/);
    assert.deepEqual(errorKinds(transport), ["connect timeout"]);
  }
});

tlsTest(
  "unanswered handshakes do not pile up sockets, and the server is used once it answers",
  async ({ ca, server }) => {
    await using mute = await startServer((socket) => socket.resume());
    await using transport = closing(tcp(mute.address, { tls: { ca }, connectTimeoutMs: 100 }));
    for (let tries = 0; tries < 5; tries++) await failureOf(transport, "a");
    await until(() => mute.sockets.size <= 1);
    await mute.stop();
    await using collector = await startCollector({ port: mute.port, tls: server });
    await using patient = closing(tcp(collector.address, { tls: { ca } }));
    await sendTexts(patient, "a");
    assert.deepEqual(await collector.received(1), ["a"]);
  },
);

tlsTest("a key that is not the certificate's is named as such, and opens no connection", async ({ client, server }) => {
  await using collector = await startCollector();
  const garbled = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  for (const [cert, pattern] of [[server.cert, /tls\.key is not the key of/], [garbled, /cannot be read/]]) {
    await using transport = closing(tcp(collector.address, { tls: { cert, key: client.key } }));
    assert.match((await failureOf(transport, "a")).message, pattern);
    assert.deepEqual(errorKinds(transport), ["connect tls"]);
  }
  assert.equal(collector.accepted(), 0);
});

tlsTest("one PEM text may hold both the client's certificate and its key", async ({ ca, server, client }) => {
  for (const both of [client.cert + client.key, client.key + client.cert]) {
    await assertArrives({ ...server, ca, requestCert: true }, { ca, cert: both, key: both });
  }
});

tlsTest("a server without TLS is named as such", async ({ ca, client }) => {
  await using server = await startServer((socket) => socket.resume().write("HTTP/1.1 400 Bad Request\r\n\r\n"));
  for (const tls of [{ ca }, { ca, ...client }]) {
    await using transport = closing(tcp(server.address, { tls }));
    assert.match((await failureOf(transport, "a")).message, /does not speak TLS/);
  }
});

tlsTest("a server that hangs up in the handshake is told alike, however it does so", async ({ ca, client }) => {
  const hangUps = [
    (socket) => socket.destroy(),
    (socket) => socket.once("data", () => socket.end()),
    (socket) => socket.once("data", () => socket.resetAndDestroy()),
  ];
  for (const hangUp of hangUps) {
    await using server = await startServer(hangUp);
    for (const tls of [{ ca }, { ca, ...client }]) {
      await using transport = closing(tcp(server.address, { tls }));
      assert.match((await failureOf(transport, "a")).message, /hung up as TLS began: .*tls\.cert and tls\.key$/);
      assert.deepEqual(errorKinds(transport), ["connect closed"]);
    }
  }
});

tlsTest("bad TLS options are refused at construction, and a key is never shown", ({ client }) => {
  const refuses = (tls, message) => assert.throws(() => tcp("127.0.0.1:1", { tls }), { message });
  refuses({ ca: "certs/ca.pem" }, /tls\.ca must be the content of a PEM file/);
  refuses({ cert: client.cert }, /both cert and key/);
  refuses({ rejectUnauthorized: false }, /one of ca, cert, key, serverName, verify/);
  refuses({ cert: client.key, key: client.key }, /^[^-]*tls\.cert must be the content of a PEM file[^-]*$/);
  refuses(client.key, /^[^-]*tls must be true, false or an object[^-]*$/);
  refuses({ ...client, key: client.key.replaceAll("PRIVATE", "ENCRYPTED PRIVATE") }, /must not have a passphrase/);
});
