import assert from "node:assert/strict";
import { test } from "node:test";
import { runScript } from "../support/scripts.ts";

const KEYS = {
  "long messages": ["undefined", "text"],
  "short keys cut from long messages": ["(record) => record.message.slice(0, 40)", "text"],
  "short messages cut from long strings": ["undefined", "text.slice(0, 40)"],
};
for (const [name, [key, message]] of Object.entries(KEYS)) {
  test(`sample({ first }) keeps no more than its keys of ${name}`, async () => {
    const source = `import { createLogger, pipe, sample } from "@logpipe/logpipe";
      const sink = { enabled: () => true, handle() {}, flush() {}, close() {} };
      const log = createLogger(pipe(sample({ first: 1, key: ${key} }), sink));
      const used = () => (globalThis.Bun ? Bun.gc(true) : gc(), process.memoryUsage().heapUsed);
      const before = used();
      for (let n = 0; n < 1000; n++) {
        const text = JSON.parse(JSON.stringify(String(n).padEnd(100_000, "x")));
        log.info(${message});
      }
      console.log(used() - before, log.enabled("info"));`;
    const { stdout } = await runScript(source, { denoFlags: ["-A", "--v8-flags=--expose-gc"] });
    assert.ok(parseInt(stdout) < 10e6, `${stdout} bytes, of 100 MB logged`);
  });
}
