import assert from "node:assert/strict";
import { lstatSync, mkdirSync, renameSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { file, type FileOptions } from "../../../src/entry/file.ts";
import { line, numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";

const PAST = Date.parse("2024-03-03T09:15:00Z");

/** Opens `path`, writes each text at its time, and closes. */
async function run(path: string, options: FileOptions, texts: string[], timeOf = (_: string) => PAST) {
  const sink = file(path, { utc: true, ...options });
  for (const text of texts) sink.handle(line(text, timeOf(text)));
  await sink.close();
}

function writeAt(path: string, text: string, time: number) {
  writeFileSync(path, text);
  utimesSync(path, time / 1000, time / 1000);
}

test("a file rotates before a line would take it past maxBytes, counted in UTF-8", async () => {
  using folder = scratch();
  await run(folder.at("log"), { maxBytes: 10 }, ["éé", "😀", "a", "bcdefgh", "i"]);
  assert.deepEqual(folder.contents(), { log: "i\n", "log.2024-03-03": "éé\n😀\n", "log.2024-03-03.1": "a\nbcdefgh\n" });
});

test("a 10 KB record under a 1 KB limit is written whole, with one rotation", async () => {
  using folder = scratch();
  const big = "x".repeat(10_000);
  await run(folder.at("log"), { maxBytes: 1000 }, [big, "small"]);
  assert.deepEqual(folder.contents(), { log: "small\n", "log.2024-03-03": big + "\n" });
});

test("a burst has no gap over many rotations, a restart and a rename from outside", async () => {
  using folder = scratch();
  const options = { maxBytes: 500, suffix: "%Y" };
  await run(folder.at("log"), options, numbers(0, 1500));
  utimesSync(folder.at("log"), PAST / 1000, PAST / 1000);
  const sink = file(folder.at("log"), options);
  for (const text of numbers(1500, 3000)) sink.handle(line(text, PAST));
  const count = folder.names().length - 1;
  renameSync(folder.at("log"), folder.at(`log.2024.${count}`));
  sink.reopen();
  for (const text of numbers(3000, 4000)) sink.handle(line(text, PAST));
  await sink.close();
  const inOrder = ["log.2024", ...numbers(1, folder.names().length - 1).map((n) => `log.2024.${n}`), "log"];
  assert.ok(inOrder.length > 30 && inOrder.every((name) => folder.read(name).length <= 500));
  assert.equal(inOrder.map(folder.read).join(""), numbers(0, 4000).join("\n") + "\n");
});

test("maxFiles keeps the newest, counts files from before a restart, and leaves other files alone", async () => {
  using folder = scratch();
  const others = { "log.bak": "", "log.2024-03-03.notes": "", "logs.2024-03-03": "" };
  for (const name of Object.keys(others)) writeAt(folder.at(name), "", PAST);
  writeAt(folder.at("log.2024-03-01.gz"), "", PAST);
  await run(folder.at("log"), { maxBytes: 1 }, numbers(0, 12));
  for (const name of folder.names()) utimesSync(folder.at(name), PAST / 1000, PAST / 1000);
  await run(folder.at("log"), { maxBytes: 1, maxFiles: 2 }, numbers(12, 15));
  const kept = { log: "14\n", "log.2024-03-03.12": "12\n", "log.2024-03-03.13": "13\n" };
  assert.deepEqual(folder.contents(), { ...others, ...kept });
});

test("maxAgeDays deletes rotated files by when they were last written", async () => {
  using folder = scratch();
  writeAt(folder.at("log.2024-03-01"), "", Date.now() - 3 * 86_400_000);
  writeAt(folder.at("log.2024-03-02"), "", Date.now() - 86_400_000);
  await run(folder.at("log"), { every: "day", maxAgeDays: 2 }, []);
  assert.deepEqual(folder.names(), ["log", "log.2024-03-02"]);
});

const periods = {
  day: ["2024-02-28T00:00Z", "2024-02-28T23:59:59.999Z", "2024-02-29T00:00Z", "2024-02-28"],
  week: ["2021-01-01T12:00Z", "2021-01-03T23:59:59.999Z", "2021-01-04T00:00Z", "2020-W53"],
  month: ["2023-12-01T00:00Z", "2023-12-31T23:59:59.999Z", "2024-01-01T00:00Z", "2023-12"],
};
for (const [every, [first, last, next, suffix]] of Object.entries(periods)) {
  test(`a file rotates at the first line of a new ${every}, and is named after the old one`, async () => {
    using folder = scratch();
    await run(folder.at("log"), { every: every as never }, [first, last, next, last], Date.parse);
    assert.deepEqual(folder.contents(), { log: `${next}\n${last}\n`, ["log." + suffix]: `${first}\n${last}\n` });
  });
}

test("a file left from an earlier day is rotated after a restart", async () => {
  using folder = scratch();
  writeAt(folder.at("log"), "old\n", PAST);
  await run(folder.at("log"), { every: "day", suffix: "%Y%m%d_%H.%M.%S" }, ["new"], () => Date.now());
  assert.deepEqual(folder.contents(), { log: "new\n", "log.20240303_09.15.00": "old\n" });
});

test("daily rotation resumes after one line from a clock that was a year ahead", async (t) => {
  using folder = scratch();
  const sink = file(folder.at("log"), { every: "day", utc: true, sync: true });
  for (const day of [0, 365, 0, 1, 2]) {
    const time = PAST + day * 86_400_000;
    const now = t.mock.method(Date, "now", () => time);
    sink.handle(line(`day ${day}`, time));
    now.mock.restore();
  }
  await sink.close();
  assert.deepEqual(folder.contents(), {
    "log.2024-03-03": "day 0\n",
    "log.2024-03-03.1": "day 365\nday 0\n",
    "log.2024-03-04": "day 1\n",
    log: "day 2\n",
  });
});

test("files that a clock dated a year ahead neither stop rotation nor outlast newer ones", async (t) => {
  using folder = scratch();
  const today = Date.now();
  for (const name of ["log", "log.2099"]) writeAt(folder.at(name), "ahead\n", today + 365 * 86_400_000);
  const sink = file(folder.at("log"), { every: "day", suffix: "%Y", maxFiles: 1, utc: true, sync: true });
  sink.handle(line("today", today));
  const now = t.mock.method(Date, "now", () => today + 86_400_000);
  sink.handle(line("tomorrow", Date.now()));
  now.mock.restore();
  await sink.close();
  assert.deepEqual(Object.values(folder.contents()), ["tomorrow\n", "ahead\ntoday\n"]);
});

test("writers that share a file agree on its day, however long one of them was quiet", async () => {
  using folder = scratch();
  const [first, second, third] = [0, 1, 2].map((day) => PAST + day * 86_400_000);
  writeAt(folder.at("log"), "", first - 86_400_000);
  const [a, b] = [0, 1].map(() => file(folder.at("log"), { every: "day", utc: true, sync: true }));
  const turns = [[a, first], [b, first], [a, first], [a, second], [b, third], [a, third], [b, third]] as const;
  for (const [index, [sink, time]] of turns.entries()) {
    sink.handle(line(String(index), time));
    utimesSync(folder.at("log"), time / 1000, time / 1000);
  }
  await Promise.all([a.close(), b.close()]);
  assert.deepEqual(folder.contents(), { "log.2024-03-03": "0\n1\n2\n", "log.2024-03-04": "3\n", log: "4\n5\n6\n" });
});

test("days follow the local clock, also one that has 23 hours", async () => {
  using folder = scratch();
  const source = `import { file } from "@logpipe/logpipe/file";
    const sink = file(${JSON.stringify(folder.at("log"))}, { every: "day" });
    for (const text of ["03-10T05:00Z", "03-11T03:59Z", "03-11T04:00Z"]) {
      sink.handle({ text, level: "info", time: Date.parse("2024-" + text) });
    }`;
  await runScript(source, { env: { TZ: "America/New_York" } });
  assert.deepEqual(folder.contents(), { log: "03-11T04:00Z\n", "log.2024-03-10": "03-10T05:00Z\n03-11T03:59Z\n" });
});

test("behind a symbolic link, the file rotates and the link stays", async () => {
  using folder = scratch();
  symlinkSync(folder.at("log"), folder.at("link"));
  await run(folder.at("link"), { maxBytes: 1 }, ["a", "b"]);
  assert.deepEqual(folder.contents(), { link: "b\n", log: "b\n", "log.2024-03-03": "a\n" });
  assert.ok(lstatSync(folder.at("link")).isSymbolicLink());
});

test("a rotation that fails is told once, and loses nothing", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  // The suffix would take the name past what a file system allows.
  const name = "x".repeat(250);
  await run(folder.at(name), { maxBytes: 1 }, ["a", "b", "c"]);
  assert.deepEqual(folder.contents(), { [name]: "a\nb\nc\n" });
  assert.equal(diagnostics.told.length, 1);
  assert.match(diagnostics.told[0], /^file: cannot rotate .*, so it goes on growing/);
});

test("a folder with a rotated file's name is neither replaced nor deleted", async () => {
  using folder = scratch();
  mkdirSync(folder.at("log.2024-03-03"));
  await run(folder.at("log"), { maxBytes: 1, maxFiles: 1 }, ["a", "b"]);
  assert.deepEqual(folder.names(), ["log", "log.2024-03-03", "log.2024-03-03.1"]);
});
