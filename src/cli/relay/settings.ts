/** The relay's flags and variables. */

import { parseThreshold, type Threshold } from "../../core/levels.ts";
import { showValue } from "../../core/options.ts";
import { unquote } from "../../core/text.ts";
import { put } from "../../core/values.ts";
import type { Endpoint } from "../../runtime/listeners/listeners.ts";
import { readAddress } from "../../transports/net/address.ts";
import { type Arguments, asUsage, type Flag, splitPair, UsageError } from "../flags.ts";
import { isEventKey } from "./event.ts";

/** A value, and the flag or variable that gave it. */
export interface Given {
  readonly text: string;
  readonly where: string;
}

/** One address of `SYSLOG_LISTEN`. */
export interface ListenAddress extends Endpoint {
  readonly scheme: "udp" | "tcp";
}

/** Everything that the operator chose, checked. */
export interface RelaySettings {
  readonly server: Given;
  readonly socket: string | undefined;
  readonly listen: readonly ListenAddress[];
  readonly backlogSize: number;
  readonly backlogBytes: number;
  readonly spoolDir: string | undefined;
  readonly toStdout: boolean;
  readonly stats: Endpoint | undefined;
  readonly addedFields: Readonly<Record<string, string>>;
  readonly relaySockets: readonly string[];
  readonly dropPattern: RegExp | undefined;
  readonly maxMessageBytes: number;
  readonly maxConnections: number;
  readonly drainTimeoutMs: number;
  readonly logLevel: Threshold;
}

/** Each flag's variable is its name in capitals, with underscores. */
export const RELAY_FLAGS = {
  "logstash-server": { value: "ADDRESS", help: "host:port, the name of SRV records, or a URL. Required" },
  "syslog-socket": { value: "PATH", help: "Create this unix datagram socket (Deno, with --unstable-net)" },
  "syslog-listen": { value: "URL", help: "Listen on udp://host:port or tcp://host:port. Repeatable" },
  "backlog-size": { value: "COUNT", help: "Messages kept in memory; the oldest are dropped. Default 1000000" },
  "backlog-bytes": { value: "BYTES", help: "Size of the backlog, in memory or on disk. Default 1 GiB" },
  "spool-dir": { value: "FOLDER", help: "Keep the backlog on disk" },
  "relay-to-stdout": { value: "[yes|no]", help: "Print each message without its priority" },
  "stats-server": { value: "[ADDRESS]", help: "Serve Prometheus metrics. Default address 127.0.0.1:9159" },
  "add-field": { value: "NAME=TEXT", help: "Add a field to every event. Repeatable. Variable: ADD_FIELD_<name>" },
  "relay-sockets": { value: "PATHS", help: "Copy each raw message to these datagram sockets, separated by colons" },
  "drop-regex": { value: "PATTERN", help: "Do not ship the messages whose text matches" },
  "max-message-bytes": { value: "BYTES", help: "Longer messages are cut and tagged. Default 262144" },
  "max-connections": { value: "COUNT", help: "Further TCP connections are refused. Default 4096" },
  "drain-timeout-ms": { value: "MS", help: "How long SIGTERM waits for the backlog. Default 8000" },
  "log-level": { value: "LEVEL", help: "The relay's own verbosity, on stderr. Default info" },
} as const satisfies Record<string, Flag>;

type Name = keyof typeof RELAY_FLAGS;
type Environment = Readonly<Record<string, string | undefined>>;

// Later versions of syslogstash put this before every variable.
const PREFIX = "SYSLOGSTASH_";
const LOOPBACK = "127.0.0.1";
const SYSLOG_PORT = 514;
const STATS_PORT = 9159;

function refuse({ text, where }: Given, accepts: string): never {
  throw new UsageError(`${where} must be ${accepts}, not ${showValue(text)}`);
}

function toBoolean(text: string): boolean | undefined {
  return /^(true|yes|on|1)$/i.test(text) ? true : /^(false|no|off|0)$/i.test(text) ? false : undefined;
}

function wholeNumber(given: Given | undefined, fallback: number, min: number, max: number = Infinity): number {
  if (!given) return fallback;
  const value = /^(\d{1,15}|\d{1,3}([,_]\d{3}){1,4})$/.test(given.text) ? Number(given.text.replace(/\D/g, "")) : NaN;
  if (value >= min && value <= max) return value;
  refuse(given, `a whole number from ${min} ${max < Infinity ? "to " + max : "up"}`);
}

function endpoint(text: string, defaultHost: string, defaultPort: number): Endpoint | undefined {
  const address = readAddress(/^(:\d+)?$/.test(text) ? defaultHost + text : text);
  const port = address?.port ?? defaultPort;
  return address && port <= 65_535 ? { host: address.host, port } : undefined;
}

function listenAddresses({ text: list, where }: Given): ListenAddress[] {
  return list.split(/[\s,]+/).filter(Boolean).map((text) => {
    const [, scheme, rest] = /^(udp|tcp):\/\/([^/]+)\/?$/.exec(text.toLowerCase()) ?? [];
    const place = scheme ? endpoint(rest, "0.0.0.0", SYSLOG_PORT) : undefined;
    return { ...place ?? refuse({ text, where }, "udp://host:port or tcp://host:port"), scheme } as ListenAddress;
  });
}

function statsAddress(given: Given): Endpoint | undefined {
  const enabled = toBoolean(given.text);
  if (enabled !== undefined) return enabled ? { host: LOOPBACK, port: STATS_PORT } : undefined;
  const text = given.text.replace(/^http:\/\/|\/$/gi, "").replace(/^\d+$/, ":$&");
  // A word alone is more likely a mistyped "true" than a host.
  const place = /[.:]|^localhost$/i.test(text) ? endpoint(text, LOOPBACK, STATS_PORT) : undefined;
  return place ?? refuse(given, "true, false, a port or host:port");
}

function addedFields(pairs: readonly string[], env: Environment): Record<string, string> {
  const fields: Record<string, string> = {};
  function add(name: string, value: string, where: string): void {
    if (name === "" || isEventKey(name)) refuse({ text: name, where }, "for a field that the relay does not write");
    put(fields, name, value);
  }
  for (const prefix of ["ADD_FIELD_", PREFIX + "ADD_FIELD_"]) {
    for (const variable of Object.keys(env).filter((name) => name.startsWith(prefix)).sort()) {
      add(variable.slice(prefix.length), unquote(env[variable] ?? ""), variable);
    }
  }
  const where = "--add-field";
  for (const text of pairs) add(...splitPair(text) ?? refuse({ text, where }, "NAME=TEXT"), where);
  return fields;
}

/** Checks the flags and variables. A flag wins over its variable, and an empty value counts as none. */
export function readSettings({ flags, operands }: Arguments, env: Environment): RelaySettings {
  function fromEnv(variable: string, clean: (text: string) => string = unquote): Given[] {
    return [PREFIX + variable, variable].map((where) => ({ text: clean(env[where] ?? ""), where }))
      .filter(({ text }) => text).slice(0, 1);
  }
  function all(name: Name, clean: (text: string) => string = unquote): Given[] {
    const written = flags.get(name)?.map((text) => ({ text: clean(text), where: "--" + name }));
    return written?.filter(({ text }) => text) ?? fromEnv(name.toUpperCase().replaceAll("-", "_"), clean);
  }
  const one = (name: Name): Given | undefined => all(name).at(-1);

  if (operands.length > 0) throw new UsageError(`unexpected argument ${showValue(operands[0])}: see --help`);
  const server = one("logstash-server");
  if (!server) throw new UsageError("LOGSTASH_SERVER or --logstash-server is required, such as logstash:5151");
  const socket = one("syslog-socket")?.text;
  const listen = all("syslog-listen").flatMap(listenAddresses);
  if (!socket && listen.length === 0) {
    throw new UsageError("there is nothing to listen on: set SYSLOG_SOCKET or SYSLOG_LISTEN, or use their flags");
  }
  const relaySockets = all("relay-sockets").flatMap(({ text }) => text.split(":").map(unquote)).filter(Boolean);
  if (socket && relaySockets.includes(socket)) {
    throw new UsageError("RELAY_SOCKETS must not include SYSLOG_SOCKET: every message would loop");
  }
  const toStdout = one("relay-to-stdout");
  const stats = one("stats-server") ?? fromEnv("METRICS_PORT").at(0);
  // Spaces and quotes mean something in a pattern.
  const drop = all("drop-regex", (text) => text.replace(/\r$/, "")).at(-1);
  const level = one("log-level");
  return {
    server,
    socket,
    listen,
    backlogSize: wholeNumber(one("backlog-size"), 1_000_000, 1),
    backlogBytes: wholeNumber(one("backlog-bytes"), 1024 ** 3, 4096),
    spoolDir: one("spool-dir")?.text,
    toStdout: toStdout ? toBoolean(toStdout.text) ?? refuse(toStdout, "true, yes, on, 1, false, no, off or 0") : false,
    stats: stats && statsAddress(stats),
    addedFields: addedFields(flags.get("add-field") ?? [], env),
    relaySockets,
    dropPattern: drop && asUsage(() => new RegExp(drop.text), drop.where + ": "),
    maxMessageBytes: wholeNumber(one("max-message-bytes"), 1 << 18, 480, 1 << 21),
    maxConnections: wholeNumber(one("max-connections"), 4096, 1),
    // Docker kills a container 10 seconds after SIGTERM.
    drainTimeoutMs: wholeNumber(one("drain-timeout-ms"), 8000, 0),
    logLevel: level ? asUsage(() => parseThreshold(level.text, level.where)) : "info",
  };
}
