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

test("durations compare by their length, and spaces may stand around any operator", async () => {
  const log = ["a took=900ms", "b took=1.5s", "c took=1m0.5s", "d took=750µs"].map((rest) => "msg=" + rest).join("\n");
  assert.deepEqual(await chosen(["-w", "took>950ms"], log), ["b,c"]);
  assert.deepEqual(await chosen(["-w", "took<=1500ms"], log), ["a,b,d"]);
  assert.deepEqual(await chosen(["-w", "status = 200"]), ["hello"]);
  assert.deepEqual(await chosen(["-w", "msg ~ ^sl"]), ["slow"]);
});

test("a condition that may not mean what it seems to is told", async () => {
  for (const where of ["status==200", "status=>500", "msg=~^he", 'msg="hello"', "msg~/hello/i"]) {
    const [shown, told] = await chosen(["-w", where]);
    assert.equal(shown, "");
    assert.match(told, /^--where: nothing matched .*: all that follows [=~] is the value$/, where);
  }
  assert.deepEqual(await chosen(["-w", "dir=~/a"], "msg=a dir=/b\nmsg=b dir=~/a"), ["b"]);
  assert.deepEqual(await chosen(["-w", "size>10MB"], "msg=a size=9MB"), [
    "a",
    '--where: "10MB" is no number, duration or time, so it was compared as text',
  ]);
  assert.deepEqual(await chosen(["-w", "err~boom"], '{"msg":"a","err":{"message":"boom"}}'), [
    "",
    '--where: the key "err" holds objects: name one of their members, with a dot',
  ]);
});

test("records that a comparison hides for a value of another kind are counted", async () => {
  const log = "msg=a took=900\nmsg=b took=2s\nmsg=c\nmsg=d took=3s";
  assert.deepEqual(await chosen(["-w", "took>500", "-w", "msg!=d"], log), [
    "a",
    '--where: 1 record was hidden for having no number under "took"',
  ]);
});

test("a level asked of input without records is told", async () => {
  assert.deepEqual(await chosen(["-l", "error", "--records-only"], "E0303 09:15:00 disk full"), [
    "",
    "no line was a record, so no level could be judged",
  ]);
});

test("the priority that the journal gives to all that a service prints hides nothing", async () => {
  const entry = (MESSAGE, _TRANSPORT) =>
    JSON.stringify({ __REALTIME_TIMESTAMP: `${TIME}000`, PRIORITY: "6", _TRANSPORT, MESSAGE });
  const log = [entry("Traceback", "stdout"), entry("started", "syslog"), entry("level=info msg=fine", "stdout")].join(
    "\n",
  );
  assert.deepEqual(await chosen(["-l", "error"], log), [
    "Traceback",
    "1 record was shown because no level could be read: --level-key names its key",
  ]);
});
