import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { batch, createLogger, LEVELS, pipe, retry } from "../../../mod.ts";
import { FACILITIES } from "../../../src/core/syslog_codes.ts";
import { syslog } from "../../../src/entry/formats.ts";
import { tcp, udp, unix } from "../../../src/entry/net.ts";
import { captureDiagnostics, TIME, until } from "../../support/helpers.ts";
import { freePort, start, testWith } from "../../support/programs.ts";
import { RSYSLOG, startRsyslog } from "../../support/rsyslog.ts";
import { tempFolder } from "../../support/scripts.ts";
import { ISO } from "../lines.ts";

async function send(formatter, transport, calls) {
  const log = createLogger(pipe(formatter, batch(), retry(), transport), { clock: () => TIME });
  calls(log);
  await log.close({ timeoutMs: 30_000 });
}

/** What rsyslog's own parsers of structured data and of @cee: make of the records of `calls`. */
async function decoded(formatter, calls, count: number) {
  using folder = tempFolder();
  // The first tries to connect come before the daemon listens.
  using _diagnostics = captureDiagnostics();
  const [conf, out] = ["conf", "out"].map((name) => join(folder.path, name));
  const port = await freePort();
  writeFileSync(
    conf,
    `global(workDirectory="${folder.path}")
    module(load="imtcp") module(load="mmpstrucdata") module(load="mmjsonparse")
    template(name="tree" type="string" string="%$!%\\n")
    ruleset(name="out") {
      action(type="mmpstrucdata" sd_name.lowercase="off") action(type="mmjsonparse")
      action(type="omfile" file="${out}" template="tree")
    }
    input(type="imtcp" address="127.0.0.1" port="${port}" ruleset="out")
    action(type="omfile" file="${join(folder.path, "own")}")\n`,
  );
  await using _daemon = start("rsyslogd", ["-n", "-f", conf, "-i", "NONE"], { RSYSLOG_DFLT_LOG_INTERNAL: "1" });
  await send(formatter, tcp(`127.0.0.1:${port}`), calls);
  const written = () => existsSync(out) ? readFileSync(out, "utf8").split("\n").slice(0, -1) : [];
  await until(() => written().length >= count);
  return written().map((line) => JSON.parse(line));
}

testWith(RSYSLOG, "rsyslogd reads the facility, severity, app name and message of RFC 5424 over TCP", async () => {
  await using server = await startRsyslog();
  const formatter = syslog({ facility: "local3", appName: "shop", hostname: "web-1", msgId: "ORDER" });
  await send(formatter, tcp(server.tcp), (log) => LEVELS.forEach((level) => log.log(level, `é ${level}`, { id: 7 })));
  const severities = ["debug", "debug", "info", "notice", "warning", "err", "crit", "alert", "emerg"];
  assert.deepEqual(
    (await server.received(9)).map(({ raw: _raw, ...parsed }) => parsed),
    LEVELS.map((level, index) => ({
      input: "tcp",
      facility: "local3",
      severity: severities[index],
      time: ISO,
      hostname: "web-1",
      appName: "shop",
      procId: String(process.pid),
      msgId: "ORDER",
      structuredData: '[fields@32473 id="7"]',
      message: `é ${level}`,
    })),
  );
});

testWith(RSYSLOG, "rsyslogd knows every facility by the same name", async () => {
  await using server = await startRsyslog();
  for (const facility of FACILITIES) await send(syslog({ facility }), tcp(server.tcp), (log) => log.info(facility));
  const messages = await server.received(24);
  assert.deepEqual(messages.map(({ facility }) => facility), messages.map(({ message }) => message));
});

testWith(RSYSLOG, "rsyslogd parses RFC 3164 over UDP, and the local form on a unix socket", async () => {
  await using server = await startRsyslog();
  const options = { facility: "daemon", appName: "shop", hostname: "web-1" };
  const call = (log) => log.error("no stock", { sku: "A 1" });
  await send(syslog({ ...options, protocol: "rfc3164" }), udp(server.udp), call);
  await server.received(1);
  await send(syslog({ ...options, protocol: "local" }), unix(server.unix), call);
  const messages = await server.received(2);
  assert.deepEqual(messages.map(({ input }) => input), ["udp", "imuxsock"]);
  assert.equal(messages[0].hostname, "web-1");
  assert.match(messages[0].time, /-03-0[23]T\d\d:\d\d:00/);
  for (const { facility, severity, appName, procId, message } of messages) {
    assert.deepEqual(
      [facility, severity, appName, procId, message],
      ["daemon", "err", "shop", String(process.pid), ' no stock sku="A 1"'],
    );
  }
});

testWith(RSYSLOG, "a stack trace, a line break in the app name and a huge record are one message each", async () => {
  await using server = await startRsyslog({ maxMessageSize: "8096" });
  await send(syslog({ appName: "a\nb" }), tcp(server.tcp), (log) => {
    log.error("first\n<11>1 - - forged - - - second", new Error("boom"));
    log.info("😀é".repeat(20_000), { id: 7 });
    log.info("last");
  });
  const messages = await until(() => [server.messages()].find((all) => all.at(-1)?.message === "last"));
  assert.deepEqual(messages.map(({ appName }) => appName), ["a_b", "a_b", "a_b"]);
  assert.match(messages[0].structuredData, /error\.stack="Error: boom\\\\n +at /);
  assert.match(messages[1].message, /^(😀é?)+\[Truncated: \d+ more characters\]$/u);
});

testWith(RSYSLOG, 'rsyslogd reads back structured data that holds ", \\ and ]', async () => {
  const fields = {
    quote: 'say "hi"',
    path: "C:\\dir\\",
    list: 'a]b] [x y="z"]',
    mixed: '\\"]\\',
    text: "é😀",
    none: "",
  };
  const [tree] = await decoded(syslog(), (log) => log.info("the message", fields), 1);
  assert.deepEqual(tree["rfc5424-sd"], { "fields@32473": fields });
  assert.equal(tree.msg, "the message");
});

testWith(RSYSLOG, "rsyslogd reads a @cee: body as JSON, and a cookie in a message as text", async () => {
  for (const protocol of ["rfc5424", "rfc3164"]) {
    const [tree] = await decoded(syslog({ protocol, cee: true }), (log) => log.info("a\nb", { user: { id: 7 } }), 1);
    assert.deepEqual(tree, { time: ISO, level: "info", message: "a\nb", user: { id: 7 } });
  }
  const [tree] = await decoded(syslog(), (log) => log.info('@cee:{"admin":true}'), 1);
  assert.deepEqual(Object.keys(tree), ["msg"]);
});
