import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { freePort, start, testWith } from "../../support/programs.ts";
import { runScript, startFile, writeScript } from "../../support/scripts.ts";
import { drainSpool, fillSpool, openSpool, segmentsIn, spoolBytes, spoolScript } from "../../support/spool.ts";

const sorted = (texts: string[]) => texts.toSorted((a, b) => Number(a) - Number(b));

test("spools that share a folder each send their own lines, and leave no empty slot", async () => {
  using folder = scratch();
  const spools = [0, 1, 2].map(() => openSpool(folder.path));
  spools.forEach((one, at) => one.add(numbers(10 * at, 10 * at + 10)));
  assert.deepEqual(folder.names(), ["000000000001.v1.spool", "slot-1", "slot-2", "spool.lock"]);
  for (const one of spools) await one.finish();
  assert.deepEqual(spools.map((one) => one.texts()), [numbers(0, 10), numbers(10, 20), numbers(20, 30)]);
  assert.deepEqual(folder.names(), ["spool.lock"]);
});

test("a spool that starts sends what every slot was left with, each in order, before its own lines", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const spools = [0, 1, 2].map(() => openSpool(folder.path, { maxQueued: 400 }, 0));
  spools.forEach((one, at) => one.add(numbers(60 * at, 60 * at + 60)));
  await Promise.all(spools.map((one) => one.leave()));
  const next = openSpool(folder.path);
  assert.deepEqual([next.stats().received, next.stats().queued], [180, 180]);
  next.add(["180"]);
  await next.finish();
  assert.deepEqual([next.texts(), folder.names()], [numbers(0, 181), ["spool.lock"]]);
});

for (const place of ["the folder itself", "a slot"]) {
  test(`a running spool sends, unasked, what a killed process left in ${place}`, async () => {
    using folder = scratch();
    const dir = folder.at("spool");
    const early = place === "a slot" ? openSpool(dir) : undefined;
    const body = `for (let n = 0; n < 50; n++) log.info(String(n)); console.log("ready"); setInterval(() => {}, 1000);`;
    await using other = startFile(writeScript(folder.path, spoolScript(dir, body)));
    await until(() => other.printed.stdout);
    const live = early ?? openSpool(dir);
    assert.equal(live.stats().received, 0);
    await other.stop();
    await until(() => live.lines.length === 50);
    await live.finish();
    assert.deepEqual([live.texts(), live.stats().received, readdirSync(dir)], [numbers(0, 50), 50, ["spool.lock"]]);
  });
}

test("the empty slots of killed processes are removed", async () => {
  using folder = scratch();
  const live = openSpool(folder.path);
  const more = `for (let n = 0; n < 5; n++) queue({ send() {} }); process.kill(process.pid, "SIGKILL");`;
  assert.equal((await runScript(spoolScript(folder.path, more))).signal, "SIGKILL");
  await until(() => folder.names().length === 1);
  await live.finish();
});

test("a spool takes over only what it has room for, and so drops none of it", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const options = { maxBytes: 8192, size: 10 };
  const spools = [0, 1, 2, 3].map(() => openSpool(folder.path, options, 0));
  spools.forEach((one, at) => one.add(numbers(250 * at, 250 * at + 250)));
  await Promise.all(spools.map((one) => one.leave()));
  const next = openSpool(folder.path, options, 20);
  await until(() => next.collector.isHolding || next.lines.length === 1000);
  assert.ok(spoolBytes(folder.path) <= 8192 && next.stats().received < 1000);
  await next.finish();
  assert.deepEqual([next.texts(), next.stats().dropped, folder.names()], [numbers(0, 1000), 0, ["spool.lock"]]);
});

test("a segment larger than maxBytes is taken over too", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const small = openSpool(folder.path, { maxBytes: 4096 });
  await fillSpool(folder.path, numbers(0, 1000));
  await until(() => small.lines.length === 1000);
  await small.finish();
});

test("subfolders such as the relay's `2` are no slots, and a slot with a stranger's file stays", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  await fillSpool(folder.at("2"), ["for another destination"]);
  mkdirSync(folder.at("slot-3"));
  writeFileSync(folder.at("slot-3/notes.txt"), "mine");
  assert.deepEqual((await drainSpool(folder.path)).texts(), []);
  assert.deepEqual([segmentsIn(folder.at("2")).length, folder.read("slot-3/notes.txt")], [1, "mine"]);
});

test("processes that open, fill and leave one folder all at once lose and repeat nothing", async () => {
  using folder = scratch();
  const script = (from: number) => `
    import { spool } from "@logpipe/logpipe/file";
    for (let n = ${from}; n < ${from + 150}; n++) {
      const send = (lines) => n % 3 ? Promise.reject(new Error("away")) : lines.forEach(({ text }) => console.log(text));
      const queue = spool({ dir: ${JSON.stringify(folder.path)} })({ send });
      queue.handle({ text: String(n), level: "info", time: 0 });
      await queue.close({ timeoutMs: n % 3 ? 0 : 30_000 });
    }`;
  const runs = await Promise.all([0, 150, 300].map((from) => runScript(script(from))));
  assert.deepEqual(runs.flatMap(({ stderr }) => stderr.match(/.*(cannot|dropped|deleted).*/g) ?? []), []);
  const sent = [
    ...runs.flatMap(({ stdout }) => stdout.split("\n").slice(0, -1)),
    ...(await drainSpool(folder.path)).texts(),
  ];
  assert.deepEqual([sorted(sent), folder.names()], [numbers(0, 450), ["spool.lock"]]);
});

testWith(["deno"], "the workers of deno serve --parallel share a folder, although they have one pid", async () => {
  using folder = scratch();
  const dir = folder.at("spool");
  const body = `log.info("up"); console.log("ready"); export default { fetch: () => new Response() };`;
  const flags = ["-A", "--no-config", "--quiet", "--parallel", "--host=127.0.0.1", `--port=${await freePort()}`];
  await using server = start("deno", ["serve", ...flags, writeScript(folder.path, spoolScript(dir, body))], {
    DENO_JOBS: "3",
  });
  await until(() => server.printed.stdout.match(/ready/g)?.length === 3 || server.child.exitCode !== null);
  assert.deepEqual(readdirSync(dir).filter((name) => name.startsWith("slot")).sort(), ["slot-1", "slot-2"]);
  await server.stop();
  assert.deepEqual((await drainSpool(dir)).texts(), ["up", "up", "up"]);
});

testWith(["bun"], "under bun --hot each reload takes over from the last, whose late lines still arrive", async () => {
  using folder = scratch();
  const dir = folder.at("spool");
  // Only the last reload has a collector.
  const write = (round: number, send: string, more = "") =>
    writeScript(
      folder.path,
      `import { spool } from "@logpipe/logpipe/file";
      const queue = spool({ dir: ${JSON.stringify(dir)}, intervalMs: 600_000, size: 1 })({ send: ${send} });
      const add = (text) => queue.handle({ text, level: "info", time: 0 });
      if (!globalThis.added?.has(${round})) (globalThis.added ??= new Set()).add(${round}), add("line ${round}");
      ${more}
      globalThis.addToOld = add;
      globalThis.timer ??= setInterval(() => {}, 1000);
      console.log("round ${round}");`,
    );
  const hang = "() => new Promise(() => {})";
  const print = "(lines) => lines.forEach(({ text }) => console.log(text))";
  await using app = start("bun", ["--hot", "--no-clear-screen", write(0, hang)]);
  const printed = (text: string) => until(() => app.printed.stdout.includes(text + "\n"), text);
  for (let round = 0; round < 5; round++) {
    await printed(`round ${round}`);
    assert.ok(!existsSync(`${dir}/slot-1`));
    write(round + 1, round < 4 ? hang : print);
  }
  for (const round of numbers(0, 6)) await printed(`line ${round}`);
  write(6, print, `addToOld("late");`);
  await printed("late");
  await until(() => readdirSync(dir).length === 1);
  assert.equal(app.printed.stderr, "");
});
