// A private certificate authority, made with openssl for one test run.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "./scripts.ts";

/** The name on the server's certificate, beside `localhost` and `127.0.0.1`. */
export const SERVER_NAME = "logs.test";

function make() {
  using folder = tempFolder();
  const openssl = (args: string) => execFileSync("openssl", args.split(" "), { cwd: folder.path, stdio: "pipe" });
  const read = (name: string) => readFileSync(join(folder.path, name), "utf8");
  const newKey = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
  const authority = (name: string) => {
    openssl(`req -x509 ${newKey} -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`);
    return read(name + ".pem");
  };
  const issue = (name: string, names: string) => {
    writeFileSync(join(folder.path, "extensions"), `basicConstraints=CA:FALSE\nsubjectAltName=${names}\n`);
    openssl(`req ${newKey} -subj /CN=${name} -keyout ${name}.key -out request`);
    openssl(
      `x509 -req -in request -CA ca.pem -CAkey ca.key -CAcreateserial -days 2 -extfile extensions -out ${name}.pem`,
    );
    return { cert: read(name + ".pem"), key: read(name + ".key") };
  };
  return {
    ca: authority("ca"),
    otherCa: authority("other"),
    server: issue("server", `DNS:${SERVER_NAME},DNS:localhost,IP:127.0.0.1`),
    /** Valid for {@link SERVER_NAME} alone, so not for the address that tests connect to. */
    nameOnlyServer: issue("named", `DNS:${SERVER_NAME}`),
    client: issue("client", "DNS:client.test"),
  };
}

let made: ReturnType<typeof make> | undefined;

/** PEM texts: `ca`, an unrelated `otherCa`, and `{ cert, key }` for servers and a client. Needs openssl. */
export const certificates = () => made ??= make();
