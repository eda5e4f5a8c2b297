import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { createLogger, json, pipe } from "../../../mod.ts";
import { file } from "../../../src/entry/file.ts";
import { ENDINGS, line, numbers, runWithSmallDisk, scratch } from "../../support/disk.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { findProgram, testWith } from "../../support/programs.ts";
import { runScript } from "../../support/scripts.ts";

const withLogger = (path: string, body: string, options = "{}") => `
  import { createLogger, format, pipe } from "@logpipe/logpipe";
  import { file } from "@logpipe/logpipe/file";
  const log = createLogger(pipe(format((record) => record.message), file(${JSON.stringify(path)}, ${options})));
  ${body}`;

test("file() creates its folders, and appends to what is there", async () => {
  using folder = scratch();
  for (const message of ["première", "😀"]) {
    await using log = createLogger(pipe(json(), file(folder.at("a/b c/app.log"))));
    log.info(message);
  }
  const lines = folder.read("a/b c/app.log").trimEnd().split("\n");
  assert.deepEqual(lines.map((text) => JSON.parse(text).message), ["première", "😀"]);
});

test("file() takes a file URL, and creates the file with the given mode", async () => {
  using folder = scratch();
  const sink = file(pathToFileURL(folder.at("100% é.log")), { mode: 0o600 });
  await sink.close();
  assert.equal(statSync(folder.at("100% é.log")).mode & 0o777, 0o600);
});

// In a program of its own, since lines do not wait under a test runner.
test("one line reaches the file 100 ms later, with no flush", async () => {
  using folder = scratch();
  const { stdout } = await runScript(`import { readFileSync } from "node:fs";
    import { mock } from "node:test";
    import { createLogger, format, pipe } from "@logpipe/logpipe";
    import { file } from "@logpipe/logpipe/file";
    const path = ${JSON.stringify(folder.at("log"))};
    mock.timers.enable({ apis: ["setTimeout"] });
    createLogger(pipe(format((record) => record.message), file(path))).warn("warning");
    await null;
    console.log(JSON.stringify([99, 1].map((ms) => (mock.timers.tick(ms), readFileSync(path, "utf8")))));`);
  assert.deepEqual(JSON.parse(stdout), ["", "warning\n"]);
});

test("with sync, a line is in the file when the call returns", async () => {
  using folder = scratch();
  const sink = file(folder.at("log"), { sync: true });
  sink.handle(line("a"));
  assert.equal(folder.read("log"), "a\n");
  await sink.close();
});

test("a burst and a line of megabytes arrive whole and in order", async () => {
  using folder = scratch();
  const texts = [...numbers(0, 20_000), "é".repeat(2_000_000), "last"];
  const sink = file(folder.at("log"));
  for (const text of texts) sink.handle(line(text));
  await sink.close();
  assert.ok(folder.read("log") === texts.join("\n") + "\n");
});

for (const [name, ending] of Object.entries(ENDINGS)) {
  test(`file() loses nothing on ${name}`, async () => {
    using folder = scratch();
    await runScript(withLogger(folder.at("log"), `setTimeout(() => { log.info("a"); log.info("b"); ${ending} });`));
    assert.equal(folder.read("log"), "a\nb\n");
  });
}

test("file() writes a line that an exit listener logs", async () => {
  using folder = scratch();
  await runScript(withLogger(folder.at("log"), `process.on("exit", () => log.info("bye")); process.exit(0);`));
  assert.equal(folder.read("log"), "bye\n");
});

test("a relative path stays put when the working folder changes, and needs only write permission", async () => {
  using folder = scratch();
  const source = `import { file } from "@logpipe/logpipe/file";
    process.chdir(${JSON.stringify(folder.path)});
    const sink = file("log");
    process.chdir("/");
    sink.reopen();
    sink.handle({ text: "a", level: "info", time: 0 });`;
  assert.equal((await runScript(source)).stderr, "");
  const denoFlags = [`--allow-write=${folder.at("log")}`];
  assert.equal((await runScript(withLogger(folder.at("log"), `log.info("b");`), { denoFlags })).stderr, "");
  assert.equal(folder.read("log"), "a\nb\n");
});

for (const options of ["{}", "{ maxBytes: 500_000 }"]) {
  test(`processes that share a file never interleave within a line, with the options ${options}`, async () => {
    using folder = scratch();
    using gate = scratch();
    const letters = ["a", "b", "c"];
    const size = (n: number) => n % 100 === 0 ? 100_000 : 300;
    await Promise.all(letters.map((letter) => {
      const body = `import { readdirSync, writeFileSync } from "node:fs";
        writeFileSync(${JSON.stringify(gate.at(letter))}, "");
        while (readdirSync(${JSON.stringify(gate.path)}).length < 3) await new Promise((go) => setTimeout(go, 1));
        for (let n = 0; n < 3000; n++) log.info(n + " " + "${letter}".repeat((${size})(n)));`;
      return runScript(withLogger(folder.at("log"), body, options));
    }));
    // On some file systems, a process that opens the file during another's write adds an empty line.
    const found = Object.values(folder.contents()).join("").split("\n").filter(Boolean);
    const wanted = new Set(letters.flatMap((letter) => numbers(0, 3000).map((n) => `${n} ${letter.repeat(size(+n))}`)));
    assert.equal(found.length, wanted.size);
    assert.ok(found.every((text) => wanted.delete(text)));
  });
}

test("reopen() follows a file that was renamed from outside", async () => {
  using folder = scratch();
  const sink = file(folder.at("log"));
  sink.handle(line("before"));
  renameSync(folder.at("log"), folder.at("moved"));
  sink.reopen();
  sink.handle(line("after"));
  await sink.close();
  assert.deepEqual(folder.contents(), { log: "after\n", moved: "before\n" });
});

for (const way of ["create", "copytruncate"]) {
  testWith(["logrotate"], `file() works with logrotate's ${way}`, async () => {
    using folder = scratch();
    const sink = file(folder.at("log"), { sync: true });
    sink.handle(line("before"));
    writeFileSync(folder.at("conf"), `${folder.at("log")} {\n rotate 1\n ${way}\n}\n`, { mode: 0o644 });
    execFileSync(findProgram("logrotate")!, ["--force", "--state", folder.at("state"), folder.at("conf")]);
    if (way === "create") sink.reopen();
    sink.handle(line("after"));
    await sink.close();
    assert.deepEqual([folder.read("log.1"), folder.read("log")], ["before\n", "after\n"]);
  });
}

test("a reopen() that fails is told, and lines go on to the old file", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  const sink = file(folder.at("log"));
  renameSync(folder.at("log"), folder.at("moved"));
  mkdirSync(folder.at("log"));
  sink.reopen();
  sink.handle(line("kept"));
  await sink.close();
  assert.equal(folder.read("moved"), "kept\n");
  assert.match(diagnostics.told.join(), /^file: cannot reopen .*log, so lines go on to the old file/);
});

test("a file that is deleted with its folder comes back", async () => {
  using folder = scratch();
  const sink = file(folder.at("logs/log"), { sync: true });
  rmSync(folder.at("logs"), { recursive: true });
  await until(() => (sink.handle(line("again")), existsSync(folder.at("logs/log"))));
  await sink.close();
  assert.equal(folder.read("logs/log"), "again\n");
});

test("half a line from a crash does not spoil the next one", async () => {
  using folder = scratch();
  writeFileSync(folder.at("log"), 'whole\n{"hal');
  const sink = file(folder.at("log"), { sync: true });
  sink.handle(line("a"));
  sink.handle(line("b"));
  await sink.close();
  assert.equal(folder.read("log"), 'whole\n{"hal\na\nb\n');
});

testWith(["bash", "prlimit"], "a full disk drops and counts lines, and file() goes on once there is room", async () => {
  using folder = scratch();
  const body = `for (let n = 0; n < 20; n++) log.info("x".repeat(99));
    await log.flush();
    makeRoom();
    log.info("after");`;
  const { status, stderr } = await runWithSmallDisk(1, withLogger(folder.at("log"), body));
  assert.equal(status, 0);
  assert.match(stderr, /^logpipe: file: dropped 10 records: cannot write to .*log: .*large.*\n$/i);
  assert.equal(folder.read("log"), ("x".repeat(99) + "\n").repeat(10) + "x".repeat(24) + "\nafter\n");
});

test("a line after close() is dropped and told, and closing twice is harmless", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  const sink = file(folder.at("log"), { maxBytes: 1 });
  await sink.close();
  sink.reopen();
  sink.handle(line("late"));
  await sink.close();
  assert.deepEqual(diagnostics.told, ["file: dropped 1 record: logged after close()"]);
  assert.deepEqual(folder.contents(), { log: "" });
});

test("file() refuses a bad path or option, and says why", () => {
  using folder = scratch();
  const path = folder.at("log");
  const refusals: [unknown, unknown, RegExp][] = [
    [undefined, {}, /the path must be a path or a file: URL, not undefined/],
    [" ", {}, /the path must be/],
    [new URL("https://example.com/log"), {}, /not "https:/],
    ["file://logs/app.log", {}, /"logs" is read as a host/],
    [folder.path, {}, /file\(\): cannot use .*directory/i],
    [path, { maxBytes: "10MB" }, /maxBytes must be a whole number from 1 up, not "10MB"/],
    [path, { every: "daily" }, /every must be one of "day", "week", "month"/],
    [path, { every: "day", suffix: "YYYY-MM-DD" }, /suffix must be a pattern such as/],
    [path, { every: "day", suffix: "../%Y" }, /suffix must be/],
    [path, { maxFiles: 3 }, /maxFiles has no effect unless the file rotates/],
    ["/dev/null", { maxBytes: 1 }, /cannot be rotated/],
  ];
  for (const [where, options, error] of refusals) assert.throws(() => file(where as never, options as never), error);
  assert.deepEqual(folder.names(), []);
  assert.throws(() => createLogger(file("/dev/null") as never), /put a formatter/);
});
