import assert from "node:assert/strict";
import { existsSync, lstatSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { runCli } from "../../support/cli.ts";
import { until } from "../../support/helpers.ts";
import { start, testWith } from "../../support/programs.ts";
import { startRelay, startRelayed, testOnDeno } from "../../support/relay.ts";
import { isDeno, tempFolder } from "../../support/scripts.ts";

type Relayed = Awaited<ReturnType<typeof startRelayed>>;

/** Runs a sender, and gives the event that it caused. */
async function eventFrom({ collector, events }: Relayed, command: string, args: string[]) {
  const before = collector.lines.length;
  const { status, stderr } = await start(command, args, { TZ: "UTC" }).ended;
  assert.equal(status, 0, stderr);
  const { "@timestamp": time, ...event } = (await events(before + 1))[before];
  assert.ok(Math.abs(Date.parse(time) - Date.now()) < 120_000, time);
  return event;
}

async function checkLogger(relayed: Relayed, target: string[]) {
  const structured = ["--msgid", "ORDER", "--sd-id", "shop@32473", "--sd-param", 'note="a \\"b\\" \\]"'];
  for (const form of [[], ["--rfc3164"], ["--rfc5424=notq", ...structured]]) {
    const args = [...target, ...form, "-t", "shop", "--id=4242", "-p", "local3.warning", "paid: 5 €"];
    const { hostname: host, msgid, structured_data, ...event } = await eventFrom(relayed, "logger", args);
    assert.equal(host.split(".")[0], hostname().split(".")[0]);
    assert.deepEqual(event, {
      "@version": "1",
      message: "paid: 5 €",
      program: "shop",
      pid: 4242,
      facility: 19,
      facility_name: "local3",
      severity: 4,
      severity_name: "warning",
    });
    if (form.length > 1) assert.deepEqual([msgid, structured_data], ["ORDER", { "shop@32473": { note: 'a "b" ]' } }]);
  }
}

async function checkPython(relayed: Relayed, handlerArguments: string, sender: string) {
  const script = (ident: string) => `
import logging, logging.handlers, socket
handler = logging.handlers.SysLogHandler(${handlerArguments}, facility="daemon")
handler.ident = "${ident}"
logging.getLogger().addHandler(handler)
logging.error("import failed: caf\\u00e9\\n  second line")`;
  for (const [ident, named] of [["", {}], ["worker[7]: ", { program: "worker", pid: 7 }]] as const) {
    assert.deepEqual(await eventFrom(relayed, "python3", ["-c", script(ident)]), {
      "@version": "1",
      message: "import failed: café\n  second line",
      hostname: sender,
      ...named,
      facility: 3,
      facility_name: "daemon",
      severity: 3,
      severity_name: "err",
    });
  }
}

testWith(["logger"], "util-linux logger arrives over UDP and TCP, in each form and framing", async () => {
  await using relayed = await startRelayed();
  const { udpPort, tcpPort } = relayed.relay;
  for (const way of [`-d -P ${udpPort}`, `-T -P ${tcpPort}`, `-T -P ${tcpPort} --octet-count`]) {
    await checkLogger(relayed, `-n 127.0.0.1 ${way}`.split(" "));
  }
});

testWith(["python3"], "Python's SysLogHandler arrives over UDP and TCP", async () => {
  await using relayed = await startRelayed();
  const { udpPort, tcpPort } = relayed.relay;
  await checkPython(relayed, `("127.0.0.1", ${udpPort})`, "127.0.0.1");
  await checkPython(relayed, `("127.0.0.1", ${tcpPort}), socktype=socket.SOCK_STREAM`, "127.0.0.1");
});

testOnDeno(["logger", "python3"], "logger and SysLogHandler arrive over the unix socket", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "log");
  await using relayed = await startRelayed({ SYSLOG_SOCKET: path });
  await checkLogger(relayed, ["-u", path]);
  await checkPython(relayed, JSON.stringify(path), hostname());
});

testOnDeno(["logger"], "the socket is writable by all, replaces a stale one only, and is removed at exit", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "log");
  const env = { SYSLOG_SOCKET: path, LOGSTASH_SERVER: "stdout:" };
  await using killed = await startRelay(env);
  assert.equal(lstatSync(path).mode & 0o777, 0o666);
  await killed.stop("SIGKILL");
  assert.ok(lstatSync(path).isSocket());

  await using relayed = await startRelayed({ SYSLOG_SOCKET: path });
  const rival = await runCli(["relay"], "", { env });
  assert.equal(rival.stderr, `logpipe relay: cannot listen on unix://${path}: another program is listening on it\n`);
  assert.equal(rival.status, 1);
  assert.equal((await eventFrom(relayed, "logger", ["-u", path, "still here"])).message, "still here");
  assert.equal((await relayed.relay.signal("SIGTERM")).status, 0);
  assert.ok(!existsSync(path));

  writeFileSync(path, "precious");
  assert.match((await runCli(["relay"], "", { env })).stderr, /is not a socket, so it was left alone\n$/);
  assert.equal(readFileSync(path, "utf8"), "precious");
});

testOnDeno([], "a copy target that is a link to the relay's own socket is refused", async () => {
  using folder = tempFolder();
  const [path, link] = [join(folder.path, "log"), join(folder.path, "link")];
  symlinkSync(path, link);
  const env = { SYSLOG_SOCKET: path, RELAY_SOCKETS: link, LOGSTASH_SERVER: "stdout:" };
  const { status, stderr } = await runCli(["relay"], "", { env });
  assert.match(stderr, /link, which is SYSLOG_SOCKET: every message would loop\n$/);
  assert.deepEqual([status, existsSync(path)], [2, false]);
});

test("a runtime that cannot create the socket says what to do", async () => {
  using folder = tempFolder();
  const env = { SYSLOG_SOCKET: join(folder.path, "log"), LOGSTASH_SERVER: "stdout:" };
  const { status, stderr } = await runCli(["relay"], "", { env, denoFlags: ["-A"] });
  assert.match(stderr, isDeno ? /needs Deno's flag --unstable-net/ : /only Deno can listen on a unix datagram socket/);
  assert.deepEqual([status, stderr.split("\n").length], [2, 2]);
});

testWith(["python3"], "RELAY_SOCKETS get the raw bytes, and a missing or stalled one holds nothing up", async () => {
  using folder = tempFolder();
  const [missing, stalled, reading] = ["missing", "stalled", "reading"].map((name) => join(folder.path, name));
  await using reader = start("python3", [
    "-u",
    "-c",
    `
import socket, sys
sockets = [socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) for _ in sys.argv[1:]]
for each, path in zip(sockets, sys.argv[1:]): each.bind(path)
print("ready")
while True: print(sockets[0].recv(9999))`,
    reading,
    stalled,
  ]);
  await until(() => reader.printed.stdout);
  await using relayed = await startRelayed({ RELAY_SOCKETS: [missing, stalled, reading].join(":") });

  await relayed.relay.sendUdp(Uint8Array.from([..."<13>caf\xe9\0"], (character) => character.charCodeAt(0)));
  await until(() => reader.printed.stdout.includes("b'<13>caf\\xe9\\x00'\n"));
  await relayed.relay.sendTcp("<13>more\n".repeat(2000));
  assert.equal((await relayed.events(2001)).length, 2001);
  await relayed.relay.said(/copies for \S+missing are being dropped: ENOENT/);
  await relayed.relay.said(/copies for \S+stalled are being dropped: its reader is behind/);
});
