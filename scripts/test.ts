// Runs the suite on Deno and then on Bun, and adds up their reports. Arguments name test files or folders.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

const paths = (Deno.args.length > 0 ? Deno.args : ["tests"]).map((path) => "./" + path);
const folder = mkdtempSync(join(tmpdir(), "logpipe-reports-"));
const commands: Record<string, (report: string) => string[]> = {
  deno: (
    report,
  ) => ["test", "-A", "--unstable-net", "--no-check", "--ignore=tests/std,tests/package", `--junit-path=${report}`],
  bun: (report) => ["test", "--timeout=120000", "--reporter=junit", `--reporter-outfile=${report}`],
};

const total = { passed: 0, failed: 0, skipped: 0 };
const summaries: string[] = [];
for (const [runtime, argsFor] of Object.entries(commands)) {
  const report = join(folder, runtime + ".xml");
  const { status } = spawnSync(runtime, [...argsFor(report), ...paths], { stdio: "inherit" });
  const xml = existsSync(report) ? readFileSync(report, "utf8") : "";
  const cases = xml.split("<testcase ").slice(1);
  const reportedFailures = cases.filter((text) => /<(failure|error)\b/.test(text)).length;
  const skipped = cases.filter((text) => text.includes("<skipped")).length;
  const passed = cases.length - reportedFailures - skipped;
  // A crash, or a file that does not load, fails the run without appearing as a test.
  const failed = reportedFailures || (status !== 0 || cases.length === 0 ? 1 : 0);
  total.passed += passed;
  total.failed += failed;
  total.skipped += skipped;
  summaries.push(`On ${runtime}, ${passed} tests passed, ${failed} failed and ${skipped} were skipped.`);
}
rmSync(folder, { recursive: true });

console.log("\n" + summaries.join("\n"));
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exit(total.failed > 0 ? 1 : 0);
