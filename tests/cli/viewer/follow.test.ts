import assert from "node:assert/strict";
import { appendFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runCli, startCli } from "../../support/cli.ts";
import { until } from "../../support/helpers.ts";
import { tempFolder } from "../../support/scripts.ts";

const OPTIONS = { denoFlags: ["--allow-read"] };

test("--follow goes on across every kind of rotation, and shows each line once", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "app.log");
  writeFileSync(path, "first\nha");
  await using run = startCli(["pretty", "--follow", path], OPTIONS);
  let expected = "";
  const shows = (text: string) => (expected += text, until(() => run.printed.stdout === expected, text));
  await shows("first\n");
  appendFileSync(path, "lf\n");
  await shows("half\n");

  renameSync(path, path + ".1");
  writeFileSync(path, "");
  appendFileSync(path + ".1", "late\n");
  await shows("late\n");
  appendFileSync(path + ".1", "unfinished");
  appendFileSync(path, "renamed\n");
  await shows("unfinished\nrenamed\n");

  writeFileSync(path, "cut\n");
  await shows("cut\n");
  writeFileSync(path, "cut, and grown past its old size\n");
  await shows("cut, and grown past its old size\n");
  writeFileSync(path, "\0".repeat(100_000) + "after a hole\n");
  await shows("after a hole\n");

  rmSync(path);
  writeFileSync(path, "made again\n");
  await shows("made again\n");
  assert.equal(run.printed.stderr, "");
});

test("--follow shows several files in order, and waits for one that is not there", async () => {
  using folder = tempFolder();
  const [a, b, c] = ["a", "b", "c"].map((name) => join(folder.path, name));
  writeFileSync(a, "a\n".repeat(100_000));
  writeFileSync(c, "c\n");
  await using run = startCli(["pretty", "-F", a, b, c], OPTIONS);
  await until(() => run.printed.stdout === "a\n".repeat(100_000) + "c\n");
  writeFileSync(b, "b\n");
  await until(() => run.printed.stdout.endsWith("c\nb\n"));
  assert.equal(run.printed.stderr, `logpipe pretty: ${b}: there is no such file yet: waiting for it\n`);

  run.child.stdout.destroy();
  await until(() => (appendFileSync(a, "more\n"), run.child.exitCode !== null));
  assert.equal(run.child.exitCode, 0);
});

test("--follow ends with stdin, and refuses a folder", async () => {
  const { stdout, stderr, status } = await runCli(["pretty", "--follow", ".", "-"], "piped");
  assert.deepEqual([stdout, stderr, status], ["piped\n", "logpipe pretty: .: it is a folder\n", 1]);
});
