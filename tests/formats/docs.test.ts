import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { TIME } from "../support/helpers.ts";
import { root, runScript, startFile } from "../support/scripts.ts";
import { REQUEST, TRACE } from "./lines.ts";

test("each sample in docs/formats.md is what the call above it writes", async () => {
  const page = readFileSync(join(root, "docs/formats.md"), "utf8");
  const samples = [...page.matchAll(/^```text\n(.*?)^```/gms)].flatMap(([, block]) => block.trimEnd().split("\n\n"));
  const calls = samples.map((sample) => sample.split("\n")[0].slice("# ".length));
  for (const name of "json pretty logfmt text format layout logstash syslog gcp datadog ecs".split(" ")) {
    assert.ok(calls.some((call) => call.startsWith(name + "(")), `${name}() has no sample`);
  }
  const { method, path, status, duration_ms, bytes } = REQUEST;
  const { stdout, stderr } = await runScript(
    `import process from "node:process";
    import { createLogger, format, json, logfmt, pipe, pretty, text } from "@logpipe/logpipe";
    import { datadog, ecs, gcp, KEY_SETS, layout, logstash, syslog } from "@logpipe/logpipe/formats";
    import { memory } from "@logpipe/logpipe/testing";
    const sink = memory();
    function show(formatter, isRequest) {
      const log = createLogger(pipe(formatter, sink), { clock: () => ${TIME} });
      if (isRequest) log.info("request", ${JSON.stringify({ method, path, status, duration_ms, bytes, ...TRACE })});
      else log.named("shop").info("order placed", { order: { id: 42 }, status: "paid" });
    }
    ${calls.map((call) => `show(${call}\n, ${call.endsWith("// a request")});`).join("\n")}
    const pid = new RegExp("(?<=checkout[ [])" + process.pid);
    console.log(JSON.stringify(sink.lines.map((line) => line.replace(pid, "4242"))));`,
    { env: { TZ: "UTC", DD_VERSION: undefined } },
  );
  assert.equal(stderr, "");
  assert.deepEqual(samples, JSON.parse(stdout).map((line, index) => `# ${calls[index]}\n${line}`));
});

test("examples/formats.ts shows the same records in every format", async () => {
  const { status, stdout, stderr } = await startFile(join(root, "examples/formats.ts")).ended;
  assert.deepEqual([status, stderr], [0, ""]);
  const sections = stdout.split("\n# ").slice(1);
  assert.equal(sections.length, 19);
  for (const section of sections) {
    assert.match(section, /listening.*order placed.*\/coupons\/SPRING.*connection reset.*no gateway is reachable/s);
  }
});
