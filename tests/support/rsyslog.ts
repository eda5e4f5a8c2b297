// A real rsyslogd on loopback, with one input of each kind.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { certificates } from "./certificates.ts";
import { until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { tempFolder } from "./scripts.ts";

function moduleFile(name: string) {
  const folders = ["/usr/lib", "/usr/lib64", ...readdirSync("/usr/lib").map((folder) => join("/usr/lib", folder))];
  const paths = folders.map((folder) => join(folder, "rsyslog", name));
  return paths.find((path) => existsSync(path)) ?? paths[0];
}

/** What {@link startRsyslog} needs, for `testWith`. */
export const RSYSLOG = ["rsyslogd", "openssl", moduleFile("imrelp.so"), moduleFile("lmnsd_gtls.so")];

/** One message, as rsyslog parsed it. */
export interface SyslogMessage {
  /** `udp`, `tcp`, `tls`, `relp`, `relpTls`, or `imuxsock` for the unix socket. */
  input: string;
  facility: string;
  severity: string;
  /** RFC 3339. */
  time: string;
  hostname: string;
  appName: string;
  procId: string;
  msgId: string;
  structuredData: string;
  /** As it is, with any leading space or byte order mark. A line feed has become `#012`. */
  message: string;
  raw: string;
}

const PROPERTIES = {
  input: "inputname",
  facility: "syslogfacility-text",
  severity: "syslogseverity-text",
  time: "timereported",
  hostname: "hostname",
  appName: "app-name",
  procId: "procid",
  msgId: "msgid",
  structuredData: "structured-data",
  message: "msg",
  raw: "rawmsg",
};

const accepts = (port: number) =>
  new Promise<boolean>((resolve) => {
    const socket = connect(port, "127.0.0.1", () => (socket.destroy(), resolve(true)));
    socket.on("error", () => resolve(false));
  });

/**
 * Starts rsyslogd. `udp`, `tcp`, `tls`, `relp` and `relpTls` are addresses, and `unix` is the path of
 * a datagram socket that parses as /dev/log does. The TLS inputs demand `certificates().client`.
 * `oversizeMode` is for the plain RELP input. `await using` ends it.
 */
export async function startRsyslog({ maxMessageSize = "128k", oversizeMode = "truncate" } = {}) {
  const folder = tempFolder();
  const at = (name: string) => join(folder.path, name);
  const { ca, server } = certificates();
  for (const [name, text] of Object.entries({ ca, ...server })) writeFileSync(at(name), text);
  const ports = new Set<number>();
  while (ports.size < 4) ports.add(await freePort());
  const [plain, tls, relp, relpTls] = ports;
  const input = (name: string, type: string, port: number, more = "") =>
    `input(type="${type}" name="${name}" address="127.0.0.1" port="${port}" ruleset="out" ${more})`;
  const properties = Object.entries(PROPERTIES).map(([key, name]) =>
    `property(outname="${key}" name="${name}" format="jsonf" dateFormat="rfc3339")`
  );
  writeFileSync(at("out"), "");
  writeFileSync(
    at("conf"),
    `global(workDirectory="${folder.path}" maxMessageSize="${maxMessageSize}" defaultNetstreamDriverCAFile="${at("ca")}"
      defaultNetstreamDriverCertFile="${at("cert")}" defaultNetstreamDriverKeyFile="${at("key")}")
    module(load="imudp") module(load="imtcp") module(load="imrelp") module(load="imuxsock" SysSock.Use="off")
    template(name="parsed" type="list" option.jsonf="on") { ${properties.join("\n")} }
    ruleset(name="out") { action(type="omfile" file="${at("out")}" template="parsed") }
    ${input("udp", "imudp", plain)}
    ${input("tcp", "imtcp", plain)}
    ${
      input(
        "tls",
        "imtcp",
        tls,
        'streamDriver.name="gtls" streamDriver.mode="1" streamDriver.authMode="x509/certvalid"',
      )
    }
    ${input("relp", "imrelp", relp, `oversizeMode="${oversizeMode}"`)}
    ${
      input(
        "relpTls",
        "imrelp",
        relpTls,
        `tls="on" tls.caCert="${at("ca")}" tls.myCert="${at("cert")}" tls.myPrivKey="${at("key")}"
        tls.authMode="name" tls.permittedPeer=["client.test"]`,
      )
    }
    input(type="imuxsock" socket="${at("log")}" ruleset="out" ignoreTimestamp="off")
    action(type="omfile" file="${at("own")}")\n`,
  );

  let daemon: ReturnType<typeof start>;

  /** Starts it again after `stop()`, on the same ports. */
  async function launch() {
    daemon = start("rsyslogd", ["-n", "-f", at("conf"), "-i", "NONE"], { RSYSLOG_DFLT_LOG_INTERNAL: "1" });
    await until(async () => {
      if (daemon.child.exitCode !== null) throw new Error(`rsyslogd ended: ${daemon.printed.stderr}`);
      return existsSync(at("log")) && await accepts(plain) && await accepts(relp) && await accepts(relpTls);
    }, "rsyslogd to listen");
  }

  async function dispose() {
    await daemon.stop();
    folder[Symbol.dispose]();
  }

  /** Everything that it has written so far. */
  function messages(): SyslogMessage[] {
    return readFileSync(at("out"), "utf8").split("\n").slice(0, -1).map((line) => JSON.parse(line));
  }

  await launch().catch(async (error) => {
    await dispose();
    throw error;
  });
  return {
    udp: `127.0.0.1:${plain}`,
    tcp: `127.0.0.1:${plain}`,
    tls: `127.0.0.1:${tls}`,
    relp: `127.0.0.1:${relp}`,
    relpTls: `127.0.0.1:${relpTls}`,
    unix: at("log"),
    /** One JSON line for each message. */
    outputFile: at("out"),
    messages,
    /** Waits for at least `count` messages, and gives all. */
    received: (count: number) => until(() => [messages()].find((all) => all.length >= count), `${count} messages`),
    start: launch,
    /** Ends it in good order, so that all it has accepted is written. */
    stop: async () => void await daemon.stop("SIGTERM"),
    [Symbol.asyncDispose]: dispose,
  };
}
