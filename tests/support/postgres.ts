// A real PostgreSQL on loopback.

import { execFileSync } from "node:child_process";
import { chownSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { tempFolder } from "./scripts.ts";

// Debian keeps the server off the PATH, in a folder for each version.
const VERSIONS = "/usr/lib/postgresql";
const BIN = join(VERSIONS, existsSync(VERSIONS) ? readdirSync(VERSIONS)[0] : "", "bin");

export const POSTGRES = [join(BIN, "initdb"), join(BIN, "postgres")];

/** A server whose user `app` has this password. `await using` ends it. */
export async function startPostgres(password: string) {
  const folder = tempFolder();
  const port = await freePort();
  const data = join(folder.path, "data");
  const passwordFile = join(folder.path, "password");
  writeFileSync(passwordFile, password);

  // It refuses to run as root.
  const asOwner: string[] = [];
  if (process.getuid() === 0) {
    const [user, group] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "postgres"]).toString()));
    for (const path of [folder.path, passwordFile]) chownSync(path, user, group);
    asOwner.push("setpriv", `--reuid=${user}`, `--regid=${group}`, "--clear-groups");
  }
  const run = (program: string, ...args: string[]) => {
    const [command, ...rest] = [...asOwner, join(BIN, program), "-D", data, ...args];
    return start(command, rest, { LC_ALL: "C" });
  };

  const made = await run("initdb", "--no-sync", "-U", "app", "-A", "scram-sha-256", `--pwfile=${passwordFile}`).ended;
  if (made.status !== 0) throw new Error(made.stderr);
  const server = run("postgres", "-F", "-h", "127.0.0.1", "-p", String(port), "-k", "");
  await until(() => server.printed.stderr.includes("ready to accept connections"), "postgres");
  return {
    port,
    async [Symbol.asyncDispose]() {
      // Unlike SIGKILL, this also ends its child processes.
      await server.stop("SIGQUIT");
      folder[Symbol.dispose]();
    },
  };
}
