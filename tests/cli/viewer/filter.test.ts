import assert from "node:assert/strict";
import { test } from "node:test";
import { findMoment } from "../../../src/cli/viewer/filter/moments.ts";
import { runCli, startCli, view } from "../../support/cli.ts";
import { TIME, until } from "../../support/helpers.ts";

const LOG = [
  { time: TIME, level: 30, name: "web", msg: "hello", status: 200, id: "9007199254740993", due: "2026-03-04" },
  { time: TIME + 60_000, level: 40, msg: "slow", status: "404", took: "12ms", sizes: [1, 20] },
  { time: TIME + 120_000, level: 50, msg: "failed a>b", status: 1000, id: "9007199254740992" },
].map((record) => JSON.stringify(record)).join("\n");

async function chosen(args: string[], input = LOG) {
  const { lines, told } = await view(["--format=json", ...args], input);
  return [lines.map((line) => JSON.parse(line).message.split(" ")[0]).join(), ...told];
}

test("--where compares, matches patterns, and knows the file's own keys", async () => {
  const expected = {
    "msg=hello": "hello",
    "name=web": "hello",
    "level=40": "slow",
    "status>=500": "failed",
    "status > 200": "slow,failed",
    "status<404": "hello",
    "status<=404": "hello,slow",
    "sizes>10": "slow",
    "id>9007199254740992": "hello",
    "level>=warn": "slow,failed",
    "time>2026-03-03T10:15:30+01:00": "slow,failed",
    "due<2026-03-05": "hello",
    "msg>g": "hello,slow",
    "message~^(he|sl)": "hello,slow",
    "msg!~l{2}": "slow,failed",
    "msg=failed a>b": "failed",
    "status=201": "",
  };
  for (const [where, messages] of Object.entries(expected)) {
    assert.deepEqual(await chosen(["--where", where]), [messages], where);
  }
  assert.deepEqual(await chosen(["--where=a~2=2"], "msg=m a=1 a=2"), ["m"]);
});

test("a key that no record had is told, even where another filter hid the records", async () => {
  assert.deepEqual(await chosen(["-w", "stauts=200"]), ["", '--where: no record had the key "stauts"']);
  assert.deepEqual(await chosen(["-w", "took>5"]), ["", '--where: no record had a number under the key "took"']);
  assert.deepEqual(await chosen(["-l", "error", "-w", "took=12ms"]), [""]);
  const { stderr, status } = await runCli(["pretty", "-w", "stauts!=1"], LOG);
  assert.deepEqual([stderr.replace("so far, ", ""), status], [
    'logpipe pretty: --where: no record had the key "stauts"\n',
    0,
  ]);
});

test("it is told while the input is still open, too", async () => {
  await using run = startCli(["pretty", "--where=stauts=1"]);
  run.child.stdin.write(LOG + "\n");
  await until(() => run.printed.stderr.includes("so far, --where: no record had"));
});

test("a record whose level or time cannot be read is shown, and that is told", async () => {
  const input = '{"level":"DOOM","msg":"odd"}\n{"msg":"bare"}\n' + LOG;
  const told = (part: string) => `2 records were shown because no ${part} could be read: --${part}-key names its key`;
  for (const args of [["--level=error"], ["--where=level=error"]]) {
    assert.deepEqual(await chosen(args, input), ["odd,bare,failed", told("level")]);
  }
  assert.deepEqual(await chosen(["--since=2026-03-03T09:17Z"], input), ["odd,bare,failed", told("time")]);
  assert.deepEqual(await chosen([], input), ["odd,bare,hello,slow,failed"]);
});

test("--since and --until include their ends, and apply to text with a time before it", async () => {
  const args = ["--utc", "--since=2026-03-03 09:16:00.007", "--until=2026-03-03T09:16:00.007Z"];
  assert.deepEqual(await chosen(args), ["slow"]);
  assert.deepEqual((await view(args, "2026-03-03T09:15:00Z early\nno time")).lines, ["no time"]);
});

test("a time is typed as a date, a clock, an age or a number", () => {
  const day = Date.UTC(2026, 2, 3);
  const expected = {
    "2026-03-03": day,
    "2026-03-03T09:15+01:00": TIME - 7 - 3_600_000,
    "9:15": TIME - 7,
    "yesterday 00:00:01": day - 86_399_000,
    "today": day,
    "1h30m": TIME - 5_400_000,
    "2 days ago": TIME - 172_800_000,
    "1772529300": TIME - 7,
    "2026-02-30": undefined,
    "03/04/2026": undefined,
    "5": undefined,
    "5ms": undefined,
    "": undefined,
  };
  for (const [text, time] of Object.entries(expected)) {
    assert.equal(findMoment(text, { now: TIME, utc: true }), time, text);
  }
  assert.equal(findMoment("2026-03-03 09:15", { now: TIME, utc: false }), new Date(2026, 2, 3, 9, 15).getTime());
});

test("a filter that cannot be meant is refused", async () => {
  const mistakes = {
    "--since=soon": /--since must be a time such as/,
    "--since=1h --until=2h": /--since is later than --until/,
    "--where=msg~(": /--where msg~: /,
    "--where=status>": /needs a value/,
    "--where=level>loud": /Unknown log level "loud"/,
    "--where==1": /--where must be key=value/,
  };
  for (const [args, message] of Object.entries(mistakes)) await assert.rejects(view(args.split(" "), ""), message);
});
