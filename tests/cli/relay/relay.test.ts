import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runCli } from "../../support/cli.ts";
import { startCollector } from "../../support/collector.ts";
import { until } from "../../support/helpers.ts";
import { testWith } from "../../support/programs.ts";
import { startRelay, startRelayed, testOnDeno } from "../../support/relay.ts";
import { tempFolder } from "../../support/scripts.ts";

const WITH_METRICS = { STATS_SERVER: "127.0.0.1:0" };
const numbers = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => `n${from + index}`);
const wire = (messages: string[]) => messages.map((message) => `<13>app: ${message}\n`).join("");
const messagesOf = (events: { message: string }[]) => events.map(({ message }) => message);

test("a collector restart loses nothing that was queued", async () => {
  await using relayed = await startRelayed(WITH_METRICS);
  const { relay, collector } = relayed;
  await relay.sendTcp(wire(numbers(0, 100)));
  await relayed.events(100);
  await collector.stop();
  await relay.shows(/^logpipe_server_connected\{.*\} 0$/m);
  await relay.sendTcp(wire(numbers(100, 20_000)));
  await relay.said(/trying again/);
  await collector.start();
  assert.deepEqual(messagesOf(await relayed.events(20_000)), numbers(0, 20_000));
});

test("a full backlog drops the oldest, and says so", async () => {
  await using relayed = await startRelayed({ BACKLOG_SIZE: "100" });
  await relayed.collector.stop();
  await relayed.relay.sendTcp(wire(["first"]));
  await relayed.relay.said(/trying again/);
  await relayed.relay.sendTcp(wire(numbers(0, 500)));
  await relayed.relay.said(/the oldest go/);
  await relayed.collector.start();
  // The batch that is already on its way is kept.
  assert.deepEqual(messagesOf(await relayed.events(100)), ["first", ...numbers(401, 500)]);
});

test("a spooled backlog outlives kill -9", async () => {
  using folder = tempFolder();
  await using collector = await startCollector();
  await collector.stop();
  const env = { LOGSTASH_SERVER: collector.address, SPOOL_DIR: join(folder.path, "spool") };
  await using first = await startRelay(env);
  await first.sendTcp(wire(numbers(0, 1000)));
  await first.stop("SIGKILL");
  await collector.start();
  await using _second = await startRelay(env);
  await collector.received(1000);
  assert.deepEqual(messagesOf(collector.parsed()), numbers(0, 1000));
});

test("SIGTERM ships the backlog, an unfinished line included", async () => {
  await using relayed = await startRelayed(WITH_METRICS);
  const socket = await relayed.relay.open();
  await new Promise((resolve) => socket.write(wire(numbers(0, 5000)) + "<13>app: last", resolve));
  assert.equal((await relayed.relay.signal("SIGTERM")).status, 0);
  socket.destroy();
  assert.deepEqual(messagesOf(await relayed.events(5001)), [...numbers(0, 5000), "last"]);
});

test("SIGTERM gives up at the deadline, and says what was lost", async () => {
  await using relayed = await startRelayed({ DRAIN_TIMEOUT_MS: "300" });
  await relayed.collector.stop();
  await relayed.relay.sendTcp(wire(numbers(0, 3)));
  const { status, stderr } = await relayed.relay.signal("SIGTERM");
  assert.match(stderr, /"stopped","received":3,"delivered":0,"dropped":3,"queued":0/);
  assert.equal(status, 1);
});

test("a second SIGTERM does not wait", async () => {
  await using relayed = await startRelayed({ DRAIN_TIMEOUT_MS: "600000" });
  await relayed.collector.stop();
  await relayed.relay.sendTcp(wire(["stuck"]));
  relayed.relay.signal("SIGTERM");
  await relayed.relay.said(/"stopping"/);
  const { status, stderr } = await relayed.relay.signal("SIGTERM");
  assert.match(stderr, /lost 1 record/);
  assert.equal(status, 1);
});

test("SIGHUP reconnects", async () => {
  await using relayed = await startRelayed();
  await relayed.relay.sendTcp(wire(["before"]));
  await relayed.events(1);
  relayed.relay.signal("SIGHUP");
  await relayed.relay.said(/reconnecting/);
  await relayed.relay.sendTcp(wire(["after"]));
  assert.deepEqual(messagesOf(await relayed.events(2)), ["before", "after"]);
  assert.equal(relayed.collector.accepted(), 2);
});

test("SIGUSR1 and SIGUSR2 raise and lower the relay's own verbosity", async () => {
  await using relayed = await startRelayed();
  const { relay } = relayed;
  await relay.sendTcp(wire(["quiet"]));
  relay.signal("SIGUSR1");
  await relay.said(/"to":"debug"/);
  await relay.sendTcp(wire(["loud"]));
  relay.signal("SIGUSR2");
  await relay.said(/"to":"info"/);
  await relay.sendTcp(wire(["quiet"]));
  const { stderr } = await relay.signal("SIGTERM");
  assert.deepEqual(stderr.match(/quiet|loud/g), ["loud"]);
  assert.equal((await relayed.events(3)).length, 3);
});

test("RELAY_TO_STDOUT prints inert lines without the priority, and SIGURG toggles it", async () => {
  await using relayed = await startRelayed({ RELAY_TO_STDOUT: "Yes" });
  const { relay } = relayed;
  await relay.sendUdp("<13>Mar  3 09:15:00 app: a\nb\x1b[2J\n");
  await relayed.events(1);
  relay.signal("SIGURG");
  await relay.said(/stdout is off/);
  await relay.sendTcp(wire(["hidden"]));
  relay.signal("SIGURG");
  await relay.said(/stdout is on/);
  await relay.sendTcp(wire(["shown"]));
  assert.equal((await relay.signal("SIGTERM")).stdout, "Mar  3 09:15:00 app: a\\nb\\u001b[2J\napp: shown\n");
});

test("added fields reach every event, and DROP_REGEX keeps messages back", async () => {
  await using relayed = await startRelayed({ ADD_FIELD_Env: "prod", ADD_FIELD_rack: "007", DROP_REGEX: "^health" });
  await relayed.relay.sendTcp(wire(["healthy", "kept"]) + "not syslog\n");
  const got = (await relayed.events(2)).map(({ message, Env, rack }) => [message, Env, rack]);
  assert.deepEqual(got, [["kept", "prod", "007"], ["not syslog", "prod", "007"]]);
});

test("an oversized message is cut and tagged, over UDP and TCP", async () => {
  await using relayed = await startRelayed({ MAX_MESSAGE_BYTES: "504" });
  await relayed.relay.sendUdp("<13>" + "x".repeat(9000));
  await relayed.events(1);
  await relayed.relay.sendTcp(`<13>${"x".repeat(900_000)}\n<13>next\n`);
  const cut = ["x".repeat(500), ["_truncated"]];
  const got = (await relayed.events(3)).map(({ message, tags }) => [message, tags]);
  assert.deepEqual(got, [cut, cut, ["next", undefined]]);
});

test("a connection over the limit is refused and counted, until another ends", async () => {
  await using relayed = await startRelayed({ ...WITH_METRICS, MAX_CONNECTIONS: "1" });
  const { relay } = relayed;
  const holder = await relay.open();
  await relay.shows(/^logpipe_relay_connections 1$/m);
  await once(await relay.open(), "close");
  await relay.said(/refused a connection from 127.0.0.1: MAX_CONNECTIONS is 1/);
  await relay.shows(/^logpipe_relay_connections_refused_total 1$/m);
  holder.destroy();
  await relay.shows(/^logpipe_relay_connections 0$/m);
  await relay.sendTcp(wire(["welcome"]));
  assert.deepEqual(messagesOf(await relayed.events(1)), ["welcome"]);
});

testWith(["promtool"], "the metrics count what came and went, and pass promtool", async () => {
  await using relayed = await startRelayed(WITH_METRICS);
  const { relay } = relayed;
  await relay.sendTcp(wire(["a", "b"]));
  await relay.sendUdp("not syslog");
  await relay.shows(/^logpipe_delivered_records_total\{.*\} 3$/m);
  const input = await relay.scrape();
  for (const sample of ['{input="tcp"} 2', '{input="udp"} 1', '{tag="_syslogparsefailure"} 1']) {
    assert.ok(input.includes(`_total${sample}\n`), sample);
  }
  const { status, stderr } = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
  assert.equal(status, 0, stderr);
  const elsewhere = await fetch(new URL("/other", relay.metricsUrl));
  assert.deepEqual([elsewhere.status, await elsewhere.text()], [404, "Not found: try /metrics\n"]);
});

test("LOGSTASH_SERVER takes URLs, each with its own format and spool", async () => {
  using folder = tempFolder();
  await using events = await startCollector();
  await using pairs = await startCollector();
  const path = join(folder.path, "copy.log");
  const urls = [`tcp://${events.address}`, `tcp://${pairs.address}?format=logfmt&level=error`, `file://${path}`];
  await using relay = await startRelay({ LOGSTASH_SERVER: urls.join(","), SPOOL_DIR: join(folder.path, "spool") });
  await relay.sendTcp("<14>app: fine\n<11>app: broken\n");
  await events.received(2);
  assert.deepEqual(events.parsed().map(({ severity }) => severity), [6, 3]);
  assert.match((await pairs.received(1))[0], /level=error message=broken hostname=127.0.0.1 program=app/);
  await until(() => readFileSync(path, "utf8") === events.lines.join("\n") + "\n");
});

test("a port that is taken ends the relay with one line", async () => {
  await using taken = await startCollector();
  const listen = `udp://127.0.0.1:0,tcp://${taken.address}`;
  const { status, stderr } = await runCli(["relay", "--logstash-server", "stdout:", "--syslog-listen", listen]);
  assert.match(stderr, new RegExp(`^logpipe relay: cannot listen on tcp://${taken.address}: .+\n$`));
  assert.equal(status, 1);
});

testOnDeno([], "a missing permission is named", async () => {
  const env = { LOGSTASH_SERVER: "stdout:", SYSLOG_LISTEN: "tcp://127.0.0.1:0" };
  const stderrWith = async (flag: string) => (await runCli(["relay"], "", { env, denoFlags: [flag] })).stderr;
  assert.equal(await stderrWith("-E"), "logpipe relay: cannot listen on tcp://127.0.0.1:0: Deno needs --allow-net\n");
  assert.match(await stderrWith("-N"), /^logpipe relay: no variable was read, since Deno needs --allow-env/);
});

testOnDeno([], "UDP works without --unstable-net, with a warning", async () => {
  await using relayed = await startRelayed({}, { denoFlags: ["-NE"] });
  await relayed.relay.said(/without --unstable-net, Deno reads UDP slowly/);
  await relayed.relay.sendUdp(wire(["slow"]));
  assert.deepEqual(messagesOf(await relayed.events(1)), ["slow"]);
});
