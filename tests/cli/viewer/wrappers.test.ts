import assert from "node:assert/strict";
import { test } from "node:test";
import { view } from "../../support/cli.ts";
import { TIME } from "../../support/helpers.ts";
import { ISO, WRAPPER_SAMPLES } from "../../support/log_samples.ts";

const shown = async (input: string[], ...args: string[]) => (await view(["--utc", ...args], input.join("\n"))).lines;
const json = JSON.stringify;

for (const [name, [wrap, fields, timed = true]] of Object.entries(WRAPPER_SAMPLES)) {
  test(`the viewer opens ${name}`, async () => {
    const input = [wrap('{"level":30,"msg":"fine"}'), wrap('{"level":50,"msg":"failed","order":7}')].join("\n");
    const words = Object.entries({ ...fields, order: 7 }).map(([key, value]) => `${key}=${value}`).join(" ");
    for (const size of [1, 7, Infinity]) {
      const { lines, told } = await view(["--utc", "--level=error"], input, size);
      assert.deepEqual([lines, told], [[`${timed ? "09:15:00.007 " : ""}ERROR  failed  ${words}`], []]);
    }
  });
}

test("a record's own time wins over its wrapper's", async () => {
  assert.deepEqual(await shown([`${ISO} ${json({ time: TIME + 1000, msg: "m" })}`]), ["09:15:01.007 INFO   m"]);
});

test("text keeps its prefix, and becomes the message of any other wrapper", async () => {
  const prefixed = ["web-1  | ready", `${ISO} ready`, `[pod/a/b] {"a":1}`, "a | b | c"];
  assert.deepEqual(await shown(prefixed, "--level=error"), prefixed);
  assert.deepEqual(
    await shown([
      json({ log: "panic: oh\n", time: ISO }),
      `${ISO} stderr F ${ISO} a | b`,
      json({
        __REALTIME_TIMESTAMP: `${TIME}000`,
        PRIORITY: "3",
        MESSAGE: "oom",
        _HOSTNAME: "h",
        _PID: "7",
        ORDER: "1",
      }),
      json({ __REALTIME_TIMESTAMP: `${TIME}000`, PRIORITY: "6", MESSAGE: "fine" }),
      json({
        timestamp: ISO,
        severity: "ERROR",
        logName: "l",
        httpRequest: { requestMethod: "GET", requestUrl: "/", status: 500 },
      }),
      `[ERROR]\t${ISO}\tundefined\tno card`,
    ], "--level=error"),
    [
      "09:15:00.007 INFO   panic: oh",
      `09:15:00.007 INFO   ${ISO} a | b  stream=stderr`,
      '09:15:00.007 ERROR  oom  hostname=h pid=7 ORDER="1"',
      "09:15:00.007 ERROR  GET / 500  source=l",
      "09:15:00.007 ERROR  no card  request_id=undefined",
    ],
  );
});

test("a wrapper's level does not hide a record whose own cannot be read", async () => {
  const [wrap] = WRAPPER_SAMPLES["journalctl -o json"];
  assert.equal((await shown([wrap('{"level":"DOOM","msg":"m"}')], "--level=error")).length, 1);
});

test("split lines are joined by stream and by pod, and an unfinished one is not lost", async () => {
  const lines = await shown(
    [
      `[pod/a/c] ${ISO} stdout P {"msg":`,
      `[pod/a/c] ${ISO} stderr P lone`,
      `[pod/b/c] ${ISO} stdout F other`,
      `[pod/a/c] ${ISO} stdout P "who`,
      `[pod/a/c] ${ISO} stdout F le"}`,
    ],
    "--time=none",
    "--omit=source,stream",
  );
  assert.deepEqual(lines, ["INFO   other", "INFO   whole", "INFO   lone"]);
});

test("a wrapper's bookkeeping is there for --where and for conversions", async () => {
  const input = [WRAPPER_SAMPLES["journalctl -o json"][0]('{"msg":"m","source":{"line":3}}')];
  for (const where of ["_UID=0", "source=web", "source.line=3", "MESSAGE~line"]) {
    assert.equal(JSON.parse((await shown(input, "--format=json", "--where", where))[0])._UID, "0", where);
  }
});

test("a record that only has a wrapper's key stays as it is", async () => {
  const input = [json({ level: "warn", msg: "m", log: "a.log", time: ISO, logName: "x", events: [1] })];
  assert.deepEqual(await shown(input), ["09:15:00.007 WARN   m  log=a.log logName=x events=[1]"]);
});
