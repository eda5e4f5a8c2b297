import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { createRecord, json, logfmt, pretty } from "../../../mod.ts";
import { formatted, runCli, startCli } from "../../support/cli.ts";
import { TIME, until } from "../../support/helpers.ts";
import { tempFolder } from "../../support/scripts.ts";

const RECORDS = [
  { level: "debug", message: "query", logger: "db", fields: { rows: 3, tags: ["slow", "sql"] } },
  { level: "info", message: "request", fields: { method: "GET", path: "/a", status: 200, duration_ms: 1.5 } },
  { level: "warn", message: "café is low", fields: { order: { id: 42 }, level: "mine" } },
  { level: "error", message: "failed", fields: { error: new TypeError("no", { cause: new Error("why") }) } },
].map((parts) => createRecord({ time: TIME, ...parts as object }));

const lines = (formatter: Parameters<typeof formatted>[0]) =>
  RECORDS.map((record) => formatted(formatter, record) + "\n").join("");
const JSON_LINES = lines(json());
const SHOWN = lines(pretty({ color: false, utc: true }));

async function messages(...args: string[]) {
  const { stdout } = await runCli(["pretty", "--format=json", ...args], JSON_LINES);
  return stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line).message).join();
}

test("pretty prints JSON lines and logfmt as pretty() does, and needs no permission for stdin", async () => {
  const { stdout, stderr, status } = await runCli(["pretty"], JSON_LINES + lines(logfmt()), { denoFlags: [] });
  // Without a permission, Deno does not tell the working folder that shortens a stack's paths.
  const withoutFrames = (text: string) => text.replace(/ at .*/g, "");
  assert.deepEqual([withoutFrames(stdout), stderr, status], [withoutFrames(SHOWN + SHOWN), "", 0]);
});

test("pretty reads files in order as people save them, and goes on after one that it cannot read", async () => {
  using folder = tempFolder();
  const files = {
    "powershell.log": Buffer.from("\ufeff" + JSON_LINES.replaceAll("\n", "\r\n\r\n").trimEnd(), "utf16le"),
    "old.log.gz": gzipSync(JSON_LINES),
    "notepad.log": Buffer.from("\ufeff" + JSON_LINES),
  };
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder.path, name), bytes);
  const paths = [...Object.keys(files), "missing.log", "."].map((name) => join(folder.path, name));
  const { stdout, stderr, status } = await runCli(["pretty", ...paths, "-"], "from stdin");
  assert.equal(stdout, SHOWN + SHOWN + SHOWN + "from stdin\n");
  assert.deepEqual(stderr.split("\n"), [
    `logpipe pretty: ${paths[3]}: there is no such file`,
    `logpipe pretty: ${paths[4]}: it is a folder`,
    "",
  ]);
  assert.equal(status, 1);
});

test("pretty names the fix for a legacy code page", async () => {
  const bytes = Buffer.from(JSON_LINES, "latin1");
  assert.match((await runCli(["pretty"], bytes)).stderr, /^logpipe pretty: stdin: line 3 .* --encoding/);
  assert.equal((await runCli(["pretty", "--encoding", "windows-1252"], bytes)).stdout, SHOWN);
});

test("--level and --where choose records", async () => {
  const chosen = await Promise.all([
    messages("--level", "WARNING"),
    messages("--where", "order.id=42"),
    messages("--where", "tags=sql", "-w", "logger=db"),
    messages("--where", "status!=200", "--where=level!=err"),
    messages("--where", "fields.level=mine"),
    messages("--where", "error.cause.message=why"),
  ]);
  assert.deepEqual(chosen, [
    "café is low,failed",
    "café is low",
    "query",
    "query,café is low",
    "café is low",
    "failed",
  ]);
});

test("--format converts, and keeps the record's host", async () => {
  assert.equal((await runCli(["pretty", "--format", "logfmt"], JSON_LINES)).stdout, lines(logfmt()));
  const line = `{"level":40,"time":${TIME},"pid":7,"hostname":"web-1","service":"shop","msg":"low"}`;
  const to = async (format: string) => (await runCli(["pretty", "-f", format, "--omit", "pid"], line)).stdout;
  const [logstash, ecs, datadog, gcp, syslog, text] = await Promise.all(
    ["logstash", "ecs", "datadog", "gcp", "syslog", "text"].map(to),
  );
  assert.deepEqual(JSON.parse(logstash).host, { name: "web-1" });
  assert.match(ecs, /"log.level":"warn".*"service.name":"shop","host.hostname":"web-1"[,}]/);
  assert.match(datadog, /"status":"warn".*"service":"shop","hostname":"web-1"}/);
  assert.match(gcp, /"severity":"WARNING".*"serviceContext":{"service":"shop"}/);
  assert.equal(syslog, "<12>1 2026-03-03T09:15:00.007Z web-1 shop - - - low\n");
  assert.match(text, /\[warn\] low hostname=web-1 service=shop\n$/);
});

test("other lines pass through, and nothing in any line can steer a terminal", async () => {
  const input = 'Starting…\n\tat \x1b]0;title\x07\x9b2J\u202e\n{"level":"warn","msg":"\\u001b[2J"}\n';
  const { stdout } = await runCli(["pretty"], input);
  assert.equal(stdout, "Starting…\n\tat \\u001b]0;title\\u0007\\u009b2J\\u202e\nWARN   \\u001b[2J\n");
  assert.equal((await runCli(["pretty", "--records-only"], input)).stdout, "WARN   \\u001b[2J\n");
});

test("--time, --utc and --color reach pretty()", async () => {
  const args = ["pretty", "--time=datetime", "--utc", "--color"];
  const { stdout } = await runCli(args, JSON_LINES, { env: { TZ: "Asia/Tokyo" } });
  assert.equal(stdout, lines(pretty({ time: "datetime", utc: true, color: true })));
});

test("pretty shows each line as it arrives", async () => {
  await using run = startCli(["pretty"]);
  run.child.stdin.write("a\n");
  await until(() => run.printed.stdout === "a\n");
  run.child.stdin.write("msg=second\nmsg=unfin");
  await until(() => run.printed.stdout === "a\nINFO   second\n");
});

test("pretty stops quietly when its reader has gone, though the input goes on", async () => {
  await using run = startCli(["pretty"]);
  run.child.stdin.on("error", () => {}).write(JSON_LINES);
  await until(() => run.printed.stdout);
  run.child.stdout.destroy();
  await until(() => (run.child.stdin.write(JSON_LINES), run.child.exitCode !== null));
  assert.deepEqual([run.child.exitCode, run.printed.stderr], [0, ""]);
});
