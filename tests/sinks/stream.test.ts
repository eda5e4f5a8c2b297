import assert from "node:assert/strict";
import { test } from "node:test";
import { consoleSink, createLogger, format, LEVELS, pipe, streamSink } from "../../mod.ts";
import { captureDiagnostics } from "../support/helpers.ts";

const message = format((record) => record.message);

test("streamSink() writes UTF-8 lines, and leaves the stream open and unlocked", async () => {
  const { readable, writable } = new TransformStream();
  const text = new Response(readable).text();
  const log = createLogger(pipe(message, streamSink(writable)));
  log.info("é");
  log.info("b");
  await log.close();
  const writer = writable.getWriter();
  await writer.write(new TextEncoder().encode("mine"));
  await writer.close();
  assert.equal(await text, "é\nb\nmine");
});

test("streamSink() bounds and counts what a stalled or broken stream does not take", async () => {
  using _diagnostics = captureDiagnostics();
  for (const write of [() => new Promise<void>(() => {}), () => Promise.reject(new Error("broken"))]) {
    const log = createLogger(pipe(message, streamSink(new WritableStream({ write }), { maxQueued: 10 })));
    for (let count = 0; count < 100; count++) log.info("m");
    assert.equal(log.stats().queued, 10);
    await log.close({ timeoutMs: 5 });
    assert.deepEqual(log.stats(), { received: 100, delivered: 0, dropped: 100, queued: 0 });
  }
});

test("consoleSink() picks the method for each level, and passes the text as the only argument", () => {
  const calls: string[] = [];
  const method = (name: string) => (...args: string[]) => void calls.push(`${name}(${args})`);
  const target = { debug: method("debug"), info: method("info"), warn: method("warn"), error: method("error") };
  const log = createLogger(pipe(message, consoleSink(target)));
  for (const level of LEVELS) log[level]("%s");
  assert.equal(calls.join("").replaceAll("(%s)", " "), "debug debug info info warn error error error error ");
});
