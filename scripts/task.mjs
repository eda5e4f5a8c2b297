// Runs a task from deno.json on a machine that has only Node and npm, installing the toolchain first.
//
// The tasks name deno and bun by path. Given a bare name that is in node_modules/.bin, `deno task` parses the
// executable as JavaScript, and runs out of memory.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const bin = join(root, "node_modules", ".bin");
const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };

function run(command, args, stdout) {
  const shell = process.platform === "win32";
  const { status, error } = spawnSync(command, args, { cwd: root, env, shell, stdio: ["inherit", stdout, "inherit"] });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const stamp = join(root, "node_modules", ".installed");
const wanted = createHash("sha256").update(readFileSync(join(root, "package-lock.json"))).digest("hex");

// npm prepares a package that is installed from git or a folder, which needs the build. It also does so after an
// install inside the checkout, which does not.
const { INIT_CWD = ".", npm_command: npmCommand, npm_lifecycle_event: event } = process.env;
if (event === "prepare" && /^(ci|install)$/.test(npmCommand) && realpathSync(INIT_CWD) === realpathSync(root)) {
  if (existsSync(join(bin, "deno"))) writeFileSync(stamp, wanted);
  process.exit(0);
}

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  // Its output goes to stderr, so that stdout holds the task's alone.
  run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund", "--loglevel=error"], 2);
  writeFileSync(stamp, wanted);
}
run("deno", ["task", "--quiet", ...process.argv.slice(2)], "inherit");
