// A real workerd, whose every fetch goes to one server of the test's.

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { root } from "./scripts.ts";

export const [ESBUILD, WORKERD] = ["esbuild", "workerd"].map((name) => join(root, "node_modules/.bin", name));

/** Bundles `input`, whose imports start from the project's root, as `app.mjs` in `folder`. Gives its path. */
export function bundle(folder: string, input: string) {
  const path = join(folder, "app.mjs");
  execFileSync(ESBUILD, ["--bundle", "--format=esm", "--log-level=error", `--outfile=${path}`], { input, cwd: root });
  return path;
}

/** Writes the settings that serve `app.mjs` of `folder`, and gives their path. With `ca`, `outbound` speaks HTTPS. */
export function writeConfig(
  folder: string,
  { address, outbound, compatibilityDate = "2025-01-01", flags = ["nodejs_compat"], ca = "" },
) {
  const path = join(folder, "app.capnp");
  if (ca) writeFileSync(join(folder, "ca.pem"), ca);
  const protocol = ca
    ? `https = (tlsOptions = (trustedCertificates = [embed "ca.pem"]), certificateHost = "localhost")`
    : "http = ()";
  writeFileSync(
    path,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "app", worker = (
          modules = [(name = "app", esModule = embed "app.mjs")],
          compatibilityDate = "${compatibilityDate}",
          compatibilityFlags = ${JSON.stringify(flags)},
          globalOutbound = "out",
        )),
        (name = "out", external = (address = "${outbound}", ${protocol})),
      ],
      sockets = [(name = "http", address = "${address}", http = (), service = "app")],
    );`,
  );
  return path;
}

/** Serves the bundle in `folder` at `address`. `await using` ends it. */
export async function startWorkerd(folder: string, outbound: string, compatibilityDate = "2025-01-01") {
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  const config = writeConfig(folder, { address, outbound, compatibilityDate });
  const workerd = start(WORKERD, ["serve", config]);
  const listens = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => (socket.destroy(), resolve(true)));
      socket.on("error", () => resolve(false));
    });
  await until(listens, "workerd").catch(async (error) => {
    await workerd.stop();
    throw error;
  });
  return Object.assign(workerd, { address });
}
