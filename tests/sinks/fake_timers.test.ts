import assert from "node:assert/strict";
import { mock, test } from "node:test";
import { batch, createLogger, format, pipe, retry, streamSink } from "../../mod.ts";
import { file, spool } from "../../src/entry/file.ts";
import { scratch } from "../support/disk.ts";
import { captureDiagnostics, until } from "../support/helpers.ts";
import { isDeno, runScript } from "../support/scripts.ts";

const FAKES: Record<string, [on: () => void, off: () => void]> = {
  "node:test": [() => mock.timers.enable(), () => mock.timers.reset()],
};
if (!isDeno) {
  const { jest } = await import("bun:" + "test");
  FAKES["bun:test"] = [() => jest.useFakeTimers(), () => jest.useRealTimers()];
}

/** Each makes the end of a pipe, which hands its text to `take` unless it is the file `log`. */
const ENDS = {
  file: (folder) => file(folder.at("log")),
  streamSink: (_, take) => streamSink(new WritableStream({ write: take }), { text: true }),
  batch: (_, take) => pipe(batch({ intervalMs: 20 }), transport(take)),
  spool: (folder, take) => pipe(spool({ dir: folder.at("spool"), intervalMs: 20 }), transport(take)),
};
const transport = (take) => ({ send: (lines) => void take(lines.map((line) => line.text + "\n").join("")) });
const messages = format((record) => record.message);

for (const [fakes, [on, off]] of Object.entries(FAKES)) {
  for (const [name, makeEnd] of Object.entries(ENDS)) {
    test(`${name} goes on after one line under the fake timers of ${fakes}`, async () => {
      using folder = scratch();
      let taken = "";
      await using log = createLogger(pipe(messages, makeEnd(folder, (text) => void (taken += text))));
      const arrived = () => name === "file" ? folder.read("log") : taken;
      on();
      log.info("faked");
      off();
      await until(() => arrived() === "faked\n");
      log.info("real");
      await until(() => arrived() === "faked\nreal\n");
    });
  }

  test(`a back-off that began under the fake timers of ${fakes} ends`, async () => {
    using _diagnostics = captureDiagnostics();
    let tries = 0;
    const flaky = { send: () => ++tries === 1 ? Promise.reject(new Error("down")) : undefined };
    await using log = createLogger(pipe(messages, batch({ size: 1 }), retry({ minDelayMs: 10 }), flaky));
    on();
    log.info("faked");
    for (let hops = 0; hops < 200; hops++) await null;
    off();
    assert.equal(tries, 1);
    await until(() => log.stats().delivered === 1);
  });
}

test("stdout and file go on after fake timers that were there when the logger was loaded", async () => {
  using folder = scratch();
  const { stdout } = await runScript(`import { mock } from "node:test";
    import { readFileSync } from "node:fs";
    mock.timers.enable();
    const { createLogger, fanout, format, pipe, stdout } = await import("@logpipe/logpipe");
    const { file } = await import("@logpipe/logpipe/file");
    const path = ${JSON.stringify(folder.at("log"))};
    const log = createLogger(pipe(format((record) => record.message), fanout(stdout(), file(path))));
    log.info("faked");
    await null;
    console.log("written");
    mock.timers.reset();
    log.info("real");
    while (!readFileSync(path, "utf8").includes("real")) await new Promise((resolve) => setTimeout(resolve, 10));
    process.kill(process.pid, "SIGKILL");`);
  assert.deepEqual([stdout, folder.read("log")], ["faked\nwritten\nreal\n", "faked\nreal\n"]);
});
