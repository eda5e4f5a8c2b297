import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { birthMark } from "../../../src/runtime/files/lock.ts";
import { scratch } from "../../support/disk.ts";
import { until } from "../../support/helpers.ts";
import { start, testWith } from "../../support/programs.ts";
import { startFile, writeScript } from "../../support/scripts.ts";
import { drainSpool, openSpool, spoolScript } from "../../support/spool.ts";

const ALONE = { exclusive: true };
const STAY = `log.info("a"); console.log("ready"); setInterval(() => {}, 1000);`;

async function ready(owner: ReturnType<typeof start>) {
  await until(() => owner.printed.stdout || owner.child.exitCode !== null);
  assert.equal(owner.printed.stderr, "");
}

test("an exclusive spool is refused, and refuses others, until the first has closed", async () => {
  using folder = scratch();
  for (const [one, other] of [[ALONE, ALONE], [ALONE, {}], [{}, ALONE]]) {
    const first = openSpool(folder.path, one);
    assert.throws(() => openSpool(folder.path + "/.", other), /spool\(\): cannot use .*: another spool has it open/);
    await first.finish();
    await openSpool(folder.path, other).finish();
  }
});

test("an exclusive spool is refused while any slot is in use", async () => {
  using folder = scratch();
  const [first, second] = [openSpool(folder.path), openSpool(folder.path)];
  await first.finish();
  assert.throws(() => openSpool(folder.path, ALONE), /another spool has it open/);
  await second.finish();
  await openSpool(folder.path, ALONE).finish();
});

test("a live process keeps an exclusive spool out by name, and a killed one does not", async () => {
  using folder = scratch();
  await using owner = startFile(writeScript(folder.path, spoolScript(folder.path, STAY)));
  await ready(owner);
  assert.throws(
    () => openSpool(folder.path, ALONE),
    new RegExp(`in process ${owner.child.pid}: give each spool a dir`),
  );
  await owner.stop();
  assert.deepEqual((await drainSpool(folder.path)).texts(), ["a"]);
});

for (const runtime of ["deno", "bun"]) {
  testWith([runtime], `the lock of a process on ${runtime} holds even if its pid means nothing here`, async () => {
    using folder = scratch();
    const script = writeScript(folder.path, spoolScript(folder.path, STAY));
    await using owner = start(runtime, runtime === "deno" ? ["run", "-A", "--no-config", script] : [script]);
    await ready(owner);
    // As seen from another container.
    writeFileSync(folder.at("spool.lock"), JSON.stringify({ pid: 2 ** 30, flock: true }));
    assert.throws(() => openSpool(folder.path, ALONE), /another spool has it open/);
  });
}

testWith(["sleep"], "a child that outlives the owner does not keep its lock", async () => {
  using folder = scratch();
  const body = `import { spawn } from "node:child_process";
    console.log(spawn("sleep", ["60"], { stdio: "ignore", detached: true }).pid);
    process.kill(process.pid, "SIGKILL");`;
  const { stdout } = await startFile(writeScript(folder.path, spoolScript(folder.path, body))).ended;
  try {
    await openSpool(folder.path, ALONE).finish();
  } finally {
    assert.ok(Number(stdout) > 0 && process.kill(Number(stdout), "SIGKILL"));
  }
});

test("a lock file whose pid now belongs to a live process, or that is garbage, does not block", async () => {
  using folder = scratch();
  const owners = [process.pid, process.ppid].flatMap((pid) =>
    [true, false].map((flock) => JSON.stringify({ pid, born: "an earlier boot/1", flock }))
  );
  for (const text of [...owners, "", "null", "\0\0\0", '{"pid":-1,"flock":false}']) {
    writeFileSync(folder.at("spool.lock"), text);
    await openSpool(folder.path, ALONE).finish();
    assert.equal(folder.read("spool.lock"), "");
  }
});

testWith(["sleep"], "an owner that had no system lock keeps others out for as long as it runs", async () => {
  using folder = scratch();
  await using owner = start("sleep", ["60"]);
  const pid = owner.child.pid!;
  writeFileSync(folder.at("spool.lock"), JSON.stringify({ pid, born: birthMark(pid), flock: false }));
  assert.throws(() => openSpool(folder.path, ALONE), /another spool has it open/);
  await owner.stop();
  await openSpool(folder.path, ALONE).finish();
});
