// Logs objects that hold a marked secret in every way and format, and looks for the mark.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { createLogger, fanout, json, logfmt, pipe, pretty, redact, text, withContext } from "../../mod.ts";
import { datadog, ecs, gcp, KEY_SETS, layout, logstash, syslog } from "../../src/entry/formats.ts";
import { otlpFormat } from "../../src/entry/otlp.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics } from "./helpers.ts";

export const MARK = "zq9PLANTED7xk";

/** Base64 has three spellings of a text, by where it starts. Their ends depend on what is beside it. */
const inBase64 = (offset: number) => Buffer.from(" ".repeat(offset) + MARK).toString("base64url").slice(4, -4);
const SPELLINGS = new RegExp([MARK, ...[0, 1, 2].map(inBase64), [...Buffer.from(MARK)].join("\\W+")].join("|"), "i");

const hostname = "web-1";
const FORMATS = {
  json: () => json(),
  logfmt: () => logfmt(),
  text: () => text("$time $level $message $metadata", { color: false }),
  pretty: () => pretty({ color: false }),
  logstash: () => logstash({ hostname }),
  syslog: () => syslog({ hostname }),
  cee: () => syslog({ hostname, protocol: "rfc3164", cee: true }),
  gcp: () => gcp({ projectId: "p" }),
  datadog: () => datadog(),
  ecs: () => ecs({ hostname }),
  layout: () => layout({ keys: [KEY_SETS.basic, "rest"] }),
  otlp: () => otlpFormat(),
};

const WAYS = {
  "alone": (log, value) => log.error(value),
  "after the message": (log, value) => log.error("failed", value),
  "before the message": (log, value) => log.error(value, "failed"),
  "as a field": (log, value) => log.error({ err: value }, "failed"),
  "nested": (log, value) => log.error("failed", { a: { list: [new Map([["value", value]])] } }),
  "as a cause": (log, value) => log.error(new Error("failed", { cause: value })),
  "bound": (log, value) => log.child({ value }).error("failed"),
  "in the context": (log, value) => withContext({ value }, () => log.error("failed")),
};

/** Whether the mark shows when `value` is logged with no `redact`. It proves that there was something to mask. */
export function showsMark(value: unknown) {
  const sink = memory();
  createLogger(pipe(json(), sink)).info("m", { value });
  return SPELLINGS.test(sink.lines[0]);
}

/** No line shows the mark, in any spelling, and none is over 8 KB. */
export function assertHidden(values: Record<string, unknown>, rules?: Parameters<typeof redact>[0]) {
  using diagnostics = captureDiagnostics();
  const sinks = Object.entries(FORMATS).map(([format, make]) => ({ format, make, sink: memory() }));
  const log = createLogger(pipe(redact(rules), fanout(...sinks.map(({ make, sink }) => pipe(make(), sink)))));
  let count = 0;
  for (const [name, value] of Object.entries(values)) {
    assert.equal(typeof (value ?? undefined), "object", name);
    for (const [way, write] of Object.entries(WAYS)) {
      write(log, value);
      for (const { format, sink } of sinks) {
        const line = sink.lines[count];
        const where = `${name}, ${way}, in ${format}`;
        assert.equal(SPELLINGS.test(line), false, `${where}: ${line}`);
        assert.ok(Buffer.byteLength(line) <= 8192, `${where}: ${Buffer.byteLength(line)} bytes: ${line}`);
      }
      count++;
    }
  }
  assert.deepEqual(diagnostics.told, []);
}

/** A node:http server on loopback. `await using` ends it. */
export async function serve(listener: Parameters<typeof createServer>[1]) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    server,
    origin: `http://127.0.0.1:${(server.address() as { port: number }).port}`,
    async [Symbol.asyncDispose]() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
