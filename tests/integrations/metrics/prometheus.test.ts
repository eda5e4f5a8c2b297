import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { batch, createLogger, fanout, format, pipe, retry, type Transport } from "../../../mod.ts";
import { prometheus } from "../../../src/entry/metrics.ts";
import { tcp } from "../../../src/entry/net.ts";
import { memory } from "../../../src/entry/testing.ts";
import { startCollector } from "../../support/collector.ts";
import { line, scratch } from "../../support/disk.ts";
import { captureDiagnostics, TIME, until } from "../../support/helpers.ts";
import { findProgram, testWith } from "../../support/programs.ts";
import { openSpool } from "../../support/spool.ts";

const AWKWARD = 'a"b\\c\nlogpipe_forged 1\n\ud83d';

const queue = (name?: string, transport: Transport = { send() {} }) => batch({ name })(transport);

/** The value of each series. */
function seriesOf(text: string) {
  const lines = text.split("\n").filter((one) => one && !one.startsWith("#"));
  return Object.fromEntries(lines.map((one) => [one.slice(0, one.lastIndexOf(" ")), Number(one.split(" ").at(-1))]));
}

/** A transport with two ways to one server. */
const twoWays: Transport = {
  send() {},
  status: () => ({
    retries: 4,
    servers: [
      { server: "a:1", connected: true, delivered: 2, errors: [{ phase: "write", kind: "503", count: 1 }] },
      {
        server: "a:1",
        connected: true,
        delivered: 3,
        doubtful: 2,
        errors: [{ phase: "connect", kind: "timeout", count: 7 }],
      },
    ],
  }),
};

test("prometheus() follows a queue through an outage, an overflow and a close", async () => {
  using _ = captureDiagnostics();
  await using collector = await startCollector();
  await collector.stop();
  const limited = batch({ name: "main", maxQueued: 2 });
  const handler = pipe(format((record) => record.message), limited, retry({ maxDelayMs: 20 }), tcp(collector.address));
  await using log = createLogger(handler, { clock: () => TIME });
  const server = `,server="${collector.address}"`;
  const read = (name: string, labels = "") => seriesOf(prometheus(log))[`logpipe_${name}{queue="main"${labels}}`];

  for (const message of ["lost", "é", "b"]) log.info(message);
  await until(() => read("retries_total") > 0);
  assert.deepEqual([read("received_records_total"), read("queued_records"), read("queued_bytes")], [3, 2, 3]);
  assert.deepEqual(["overflow", "failed"].map((reason) => read("dropped_records_total", `,reason="${reason}"`)), [
    1,
    0,
  ]);
  assert.deepEqual([read("server_connected", server), read("newest_delivered_timestamp_seconds")], [0, undefined]);
  assert.ok(read("server_connect_errors_total", server + ',kind="ECONNREFUSED"') > 0);

  await collector.start();
  await log.drained();
  assert.deepEqual([read("delivered_records_total"), read("server_delivered_records_total", server)], [2, 2]);
  assert.deepEqual([read("server_connected", server), read("queued_records"), read("healthy")], [1, 0, 1]);
  assert.equal(read("newest_delivered_timestamp_seconds"), TIME / 1000);
  await log.close();
  assert.equal(read("healthy"), 0);
});

test("a server that two transports share is one series", () => {
  const series = Object.entries(seriesOf(prometheus(queue("q", twoWays)))).filter(([name]) => name.includes("server"));
  assert.deepEqual(Object.fromEntries(series), {
    'logpipe_server_delivered_records_total{queue="q",server="a:1"}': 5,
    'logpipe_server_doubtful_records_total{queue="q",server="a:1"}': 2,
    'logpipe_server_connected{queue="q",server="a:1"}': 1,
    'logpipe_server_connect_errors_total{queue="q",server="a:1",kind="timeout"}': 7,
    'logpipe_server_write_errors_total{queue="q",server="a:1",kind="503"}': 1,
  });
});

test("queues that share a name are told apart, and one that is reached twice appears once", () => {
  const shared = queue();
  const text = prometheus([fanout(shared, queue(), queue("batch_2")), shared]);
  assert.deepEqual([...text.matchAll(/^logpipe_healthy\{queue="(.*)"/gm)].map((match) => match[1]), [
    "batch",
    "batch_3",
    "batch_2",
  ]);
});

test("prometheus() takes a prefix and labels, and no value can forge a line", () => {
  const text = prometheus(queue(AWKWARD), { prefix: "shop_log", labels: { zone: "eu" } });
  assert.equal(seriesOf(text)['shop_log_healthy{zone="eu",queue="a\\"b\\\\c\\nlogpipe_forged 1\\n\ufffd"}'], 1);
  assert.doesNotMatch(text, /^logpipe/m);
});

test("a tree without queues has no metrics", () => {
  assert.equal(prometheus(createLogger(memory())), "");
});

testWith(["promtool"], "promtool accepts every metric, awkward names included", async () => {
  using folder = scratch();
  const spooled = openSpool(folder.path);
  spooled.add(["a"]);
  const odd = queue(AWKWARD, twoWays);
  odd.handle(line("from no time at all", Infinity));
  await Promise.all([spooled.finish(), odd.close()]);
  const input = prometheus([spooled.handler, odd, queue(), queue()], { labels: { zone: AWKWARD } });
  assert.equal(input.match(/^# TYPE/gm)!.length, 13);
  const { status, stdout, stderr } = spawnSync(findProgram("promtool")!, ["check", "metrics"], { input });
  assert.deepEqual([status, `${stdout}${stderr}`], [0, ""]);
});

test("prometheus() refuses a bad source or option, and says why", () => {
  assert.throws(() => prometheus(undefined as never), /the source must be a logger, a handler or an array of them/);
  assert.throws(() => prometheus(createLogger(memory()).stats() as never), /the source must be/);
  assert.throws(() => prometheus(queue(), { prefix: "my-app" }), /prefix must be letters, digits and underscores/);
  assert.throws(() => prometheus(queue(), { labels: { "a.b": "" } }), /a label's name must be letters.*"a.b"/);
  assert.throws(() => prometheus(queue(), { labels: { queue: "" } }), /must be none of queue, server/);
  assert.throws(() => prometheus(queue(), { labels: { pid: 1 as never } }), /labels.pid must be a string, not 1/);
});
