// What Loki stores. Neither Debian nor conda-forge has it, so the real one is used only where it is on the PATH.

import assert from "node:assert/strict";
import { test } from "node:test";
import { format, type Level } from "../../../mod.ts";
import { loki } from "../../../src/entry/loki.ts";
import { otlp, otlpFormat } from "../../../src/entry/otlp.ts";
import { loggerWithDeadLetters } from "../../support/dead_letters.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { HOUR_MS, MAX_LINE_BYTES, startLoki, startLokiStandIn } from "../../support/loki.ts";
import { findProgram } from "../../support/programs.ts";
import { allDelivered, numbered, PATIENT, sendOnce } from "../../support/web_service.ts";

type Loki = Pick<Awaited<ReturnType<typeof startLoki>>, "url" | "stored">;
type Logged = [text: string, hoursAgo?: number, level?: Level];

const LONG = "é".repeat(MAX_LINE_BYTES / 2) + "!";
const plain = format(({ message }) => message);
const open = ({ url }: Loki, tenant: string) => loki(url, { tenant, labels: { service_name: "shop" }, gzip: true });

/** Logs each batch in turn. Gives what Loki holds and what was set aside, having checked the counts against them. */
async function push(server: Loki, tenant: string, ...batches: Logged[][]) {
  using _ = captureDiagnostics();
  const { log, clock, dead } = loggerWithDeadLetters(plain, open(server, tenant));
  const now = Date.now();
  for (const batch of batches) {
    for (const [text, hoursAgo = 0, level = "info"] of batch) {
      clock.now = now - hoursAgo * HOUR_MS;
      log[level](text);
    }
    await log.flush(PATIENT);
  }
  await log.close(PATIENT);
  const stored = (await server.stored(tenant)).map(({ text }) => text);
  assert.deepEqual([log.stats().delivered, log.stats().dropped], [stored.length, dead.length]);
  return { stored, dead };
}

const CASES: Record<string, (server: Loki) => Promise<void>> = {
  async "lines of one millisecond keep their order across levels and batches, and equal ones all stay"(server) {
    const texts = ["same", "same", ...numbered(50).reverse(), "één\n🙂", "same"];
    const batch = texts.map((text, at): Logged => [text, 0, at % 3 === 2 ? "warn" : "info"]);
    assert.deepEqual((await push(server, "order", batch, batch)).stored, [...texts, ...texts]);
    const [, , { labels }] = await server.stored("order");
    assert.deepEqual([labels.service_name, labels.level], ["shop", "warn"]);
  },
  async "a line that is sent twice is stored once, and the same text from two processes twice"(server) {
    const lines = ["a", "b"].map((text) => ({ text, level: "info", time: Date.now() } as const));
    const one = open(server, "repeat");
    for (const transport of [one, one, open(server, "repeat")]) await sendOnce(transport, lines);
    assert.deepEqual((await server.stored("repeat")).map(({ text }) => text).sort(), ["a", "a", "b", "b"]);
  },
  async "entries that are too old or too long do not take the rest with them"(server) {
    const batch: Logged[] = [["a"], ["old", 200], [LONG, 0, "warn"], ["b"], ["older", 300, "error"], [LONG], ["c"]];
    const { stored, dead } = await push(server, "mixed", batch, [["alone", 200]], [[LONG.slice(0, -1)]]);
    assert.deepEqual(stored, ["a", "b", "c", LONG.slice(0, -1)]);
    assert.deepEqual(dead.sort(), ["alone", "old", "older", LONG, LONG]);
  },
  async "a whole backlog that is too old is set aside"(server) {
    const { stored, dead } = await push(server, "stale", [...numbered(3000).map((text): Logged => [text, 200]), [
      "new",
    ]]);
    assert.deepEqual([stored, dead], [["new"], numbered(3000)]);
  },
  async "entries far behind their streams are set aside, though Loki tells of the last stream alone"(server) {
    const late = numbered(60).map((text, at): Logged => [text, 1.5 + at / 1000, at % 2 === 0 ? "info" : "warn"]);
    const batch: Logged[] = [["c", 0.5], ...late, [LONG], ["d", 0.4, "warn"], ["e", 2, "error"]];
    const { stored, dead } = await push(server, "behind", [["a"], ["b", 0, "warn"]], batch);
    assert.deepEqual([stored, dead.sort()], [["e", "c", "d", "a", "b"], [...numbered(60), LONG].sort()]);
  },
  async "an entry from the future is set aside when others pass, and kept when none does"(server) {
    const { stored, dead } = await push(server, "future", [["a"], ["early", -5], ["b"]], [["c"]]);
    assert.deepEqual([stored, dead], [["a", "b", "c"], ["early"]]);
    const early = [{ text: "early", level: "info", time: Date.now() + HOUR_MS } as const];
    assert.deepEqual((await sendOnce(open(server, "future"), early)).remaining, early);
  },
  async "without a tenant, the records are kept"({ url }) {
    using diagnostics = captureDiagnostics();
    const { log, queue } = loggerWithDeadLetters(plain, loki(url));
    log.info("a");
    await until(() => diagnostics.told.some((text) => /HTTP 401: no org id.*records are kept/.test(text)));
    assert.deepEqual([queue().queued, queue().healthy], [1, false]);
    await log.close({ timeoutMs: 0 });
  },
};

for (const [name, run] of Object.entries(CASES)) {
  test(name, async () => {
    await using server = await startLokiStandIn();
    await run(server);
  });
}

test("the real Loki does as the stand-in does, and takes OTLP", { skip: !findProgram("loki") }, async () => {
  await using server = await startLoki();
  for (const run of Object.values(CASES)) await run(server);
  for (const protocol of ["http/json", "http/protobuf"] as const) {
    const tenant = protocol.slice(5);
    const options = { url: `${server.url}/otlp/v1/logs`, protocol, headers: { "x-scope-orgid": tenant }, gzip: true };
    const { log } = loggerWithDeadLetters(otlpFormat(), otlp({ ...options, service: "shop" }));
    log.named("db").warn("één", { rows: -3, cost: 0.5, user: { id: "7" }, trace_id: "ab".repeat(16) });
    await log.close(PATIENT);
    assert.deepEqual(log.stats(), allDelivered(1));
    const [{ text, labels: { service_name, scope_name, rows, cost, user_id, trace_id } }] = await server.stored(tenant);
    assert.deepEqual(
      [text, service_name, scope_name, rows, cost, user_id, trace_id],
      ["één", "shop", "db", "-3", "0.5", "7", "ab".repeat(16)],
    );
  }
});
