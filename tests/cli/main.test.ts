import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import config from "../../deno.json" with { type: "json" };
import { RELAY } from "../../src/cli/relay/command.ts";
import { PRETTY } from "../../src/cli/viewer/command.ts";
import { runCli } from "../support/cli.ts";
import { root, runScript, startFile } from "../support/scripts.ts";

test("--version agrees with deno.json, from the entry point and from the binary", async () => {
  const binary = await startFile(join(root, "src/cli/bin.ts"), { args: ["--version"], denoFlags: [] }).ended;
  for (const { stdout, status } of [binary, await runCli(["--version"])]) {
    assert.deepEqual([stdout, status], [config.version + "\n", 0]);
  }
});

test("importing the entry point runs nothing, and main() returns the status", async () => {
  const { stdout, status } = await runScript(`
    import { main } from "@logpipe/logpipe/cli";
    console.log(await main(["nonsense"]), "still running");`);
  assert.deepEqual([stdout, status], ["2 still running\n", 0]);
});

test("--help lists the commands, and the help and the manual list every flag", async () => {
  assert.match((await runCli(["--help"])).stdout, /^ {2}relay .*\n {2}pretty /m);
  const manual = readFileSync(join(root, "docs/cli.md"), "utf8");
  for (const [name, { flags }] of Object.entries({ relay: RELAY, pretty: PRETTY })) {
    const { stdout, status } = await runCli([name, "--help"]);
    assert.equal(status, 0);
    for (const flag of Object.keys(flags)) {
      assert.ok(stdout.includes("--" + flag) && manual.includes("`--" + flag), flag);
    }
  }
});

test("a usage error gives one clear line and status 2", async () => {
  const relay = "relay --syslog-listen tcp://127.0.0.1:0 --logstash-server";
  const mistakes = {
    "": /a command is needed/,
    "prety": /unknown command "prety": use relay, pretty/,
    "pretty --levle warn": /unknown option "--levle"/,
    "pretty --level": /--level needs a value/,
    "pretty --level verbos": /"verbos" in --level: use trace, /,
    "pretty --utc=1": /--utc takes no value/,
    "pretty --where status": /--where must be key=value/,
    "pretty --format yaml": /--format must be one of pretty, json, /,
    "pretty --encoding klingon": /--encoding must be/,
    "relay": /LOGSTASH_SERVER or --logstash-server is required/,
    "relay extra": /unexpected argument "extra"/,
    [`${relay} 127.0.0.1:99999`]: /--logstash-server: .*port must be from 1 to 65535/,
    [`${relay} ftp://ann:hunter2@127.0.0.1`]: /--logstash-server: .*unknown scheme "ftp"/,
  };
  for (const [line, message] of Object.entries(mistakes)) {
    const { stdout, stderr, status } = await runCli(line.split(" ").filter(Boolean));
    assert.match(stderr, /^logpipe[^\n]+\n$/);
    assert.match(stderr, message);
    assert.deepEqual([stdout, status, stderr.includes("hunter2")], ["", 2, false]);
  }
});
