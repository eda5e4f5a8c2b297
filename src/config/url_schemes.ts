/** What each scheme of `fromUrl` takes, and what it opens. */

import type { Formatter, Handler } from "../core/handler.ts";
import { check } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import type { Transport } from "../delivery/transport.ts";
import { syslog, syslogRules } from "../formats/syslog/syslog.ts";
import { file } from "../sinks/file/file.ts";
import { stderr, stdout } from "../sinks/stdio.ts";
import { elasticsearch } from "../transports/elasticsearch/elasticsearch.ts";
import { http } from "../transports/http/http.ts";
import { kafka } from "../transports/kafka/kafka.ts";
import type { KafkaProducer } from "../transports/kafka/producers.ts";
import { loki } from "../transports/loki/loki.ts";
import { isPort, readAddress } from "../transports/net/address.ts";
import { withLogsPath } from "../transports/otlp/environment.ts";
import { otlpFormat } from "../transports/otlp/format.ts";
import { otlp } from "../transports/otlp/transport.ts";
import type { RedisClient } from "../transports/redis/clients.ts";
import { redis } from "../transports/redis/redis.ts";
import { percentDecoded } from "../transports/service/secrets.ts";
import { netTransport, syslogDestination } from "./net_url.ts";
import {
  bytes,
  count,
  divide,
  duration,
  optionReaders,
  type Parameters,
  pem,
  type Readers,
  toggle,
  verbatim,
  word,
} from "./url_parameters.ts";
import type { UrlParts } from "./url_text.ts";

/** What a `kafka://` URL says about the cluster. */
export interface KafkaAddress {
  /** Each as `host:port`. */
  readonly brokers: string[];
  /** The URL's user, for SASL. */
  readonly username: string | undefined;
  /** The URL's password, for SASL. */
  readonly password: string | undefined;
}

/** Ways to make the clients that some schemes need. Each call must make a new one, which is closed for you. */
export interface FromUrlOptions {
  /** Makes a client for a `redis://` or `rediss://` URL, given without its query. Default: those schemes are errors. */
  redis?: (url: string) => RedisClient | Promise<RedisClient>;
  /** Makes a producer for a `kafka://` URL. Default: that scheme is an error. */
  kafka?: (address: KafkaAddress) => KafkaProducer | Promise<KafkaProducer>;
}

/** A sink or a transport, and the format that its protocol demands, if any. */
export interface Output {
  readonly sink?: Handler<Line>;
  readonly transport?: Transport<Line>;
  readonly format?: { readonly name: string; readonly formatter: Formatter };
}

/** One scheme. */
export interface Scheme {
  /** Whether it gives a transport, and so takes a queue's parameters. */
  readonly queued: boolean;
  /** The format for a transport whose URL names none. Default `logstash`. */
  readonly usualFormat?: string;
  readonly parameters: Readers;
  /** Those of its parameters that the URL's format gets too, where it has an option of that name. */
  readonly shared?: Readers;
  /** `format` is the one that the URL chose. */
  open(url: UrlParts, options: Parameters, context: FromUrlOptions & { format: Formatter | undefined }): Output;
}

const CERTIFICATES: Readers = { ca: pem, cert: pem, key: pem };
const TLS: Readers = { ...CERTIFICATES, serverName: verbatim, verify: toggle };
const WEB: Readers = { gzip: toggle, timeoutMs: duration, maxBytes: bytes, "header.": verbatim, "query.": verbatim };
const REQUESTS: Readers = { maxRecords: count, maxRecordBytes: bytes, ...WEB };

function refuse(present: unknown, { scheme }: UrlParts, part: string, advice: string = ""): void {
  if (present) throw new TypeError(`${scheme}: takes no ${part}${advice && ": " + advice}`);
}

/** Checks one `host:port`, and gives it with `defaultPort` if it has none. */
function checkHost({ scheme }: UrlParts, host: string, defaultPort?: number): string {
  if (!host) throw new TypeError(`the URL has no host: write ${scheme}://host:port`);
  const port = readAddress(host)?.port ?? /^(?:[^:]*|\[.*\]):([^:]*)$/.exec(host)?.[1];
  check(port === undefined || isPort(port), "fromUrl", "the port", "a number from 1 to 65535", port);
  return port === undefined && defaultPort ? `${host}:${defaultPort}` : host;
}

/** The path of a URL that names no host. */
function localPath(url: UrlParts): string {
  const { scheme, userInfo, host, path } = url;
  const isLocal = !userInfo && /^(localhost|\.\.?|)$/i.test(host);
  refuse(!isLocal, url, "host", `write ${scheme}:///absolute/path, with three slashes, or ${scheme}:relative/path`);
  const whole = percentDecoded((host.startsWith(".") ? host : "") + path.replace(/\/$/, ""));
  if (!whole) throw new TypeError(`the URL has no path: write ${scheme}:///path`);
  // A Windows drive follows the third slash.
  return whole.replace(/^\/(?=[a-z]:[\\/])/i, "");
}

/** The URL as the socket transports take it. */
function socketUrl(url: UrlParts): string {
  const { scheme, userInfo, host, path } = url;
  const hasPath = path.replace(/^\/$/, "") !== "";
  if (scheme === "syslog" && !host && !hasPath) return "syslog:";
  if (scheme.endsWith("unix") || (scheme === "syslog" && !host)) {
    return `${scheme}://${localPath(url).replace(/[%?]/g, encodeURIComponent)}`;
  }
  const address = checkHost(url, host);
  refuse(userInfo, url, "user or password");
  refuse(hasPath, url, "path");
  return `${scheme}://${address}`;
}

/** Gathers the TLS parameters under `tls`. Only the schemes that ask for TLS have any. */
function socketOptions(options: Parameters): Parameters {
  const [tls, others] = divide(options, TLS);
  return Object.keys(tls).length > 0 ? { ...others, tls } : others;
}

function webTarget(url: UrlParts, given: Parameters): { address: URL; options: Parameters } {
  const { "header.": headers, "query.": query, ...options } = given;
  const text = `${url.scheme.replace(/^\w+\+/, "")}://${url.userInfo}${checkHost(url, url.host)}${url.path}`;
  if (!URL.canParse(text)) throw new TypeError("the host is not valid");
  const address = new URL(text);
  for (const [name, value] of Object.entries(query ?? {})) address.searchParams.set(name, value);
  return { address, options: { ...socketOptions(options), headers } };
}

function required<Make>(make: Make | undefined, name: string, example: string): Make {
  if (make) return make;
  throw new TypeError(`this scheme needs a way to make its client, such as the option { ${name}: ${example} }`);
}

function stdio(open: typeof stdout): Scheme {
  return {
    queued: false,
    parameters: { sync: toggle },
    open(url, options): Output {
      refuse(url.host || url.path.replace(/^\/$/, ""), url, "host or path");
      return { sink: open(options) };
    },
  };
}

function socket(parameters: Readers = {}): Scheme {
  return {
    queued: true,
    parameters,
    open: (url, options) => ({ transport: netTransport("fromUrl", socketUrl(url), socketOptions(options)) }),
  };
}

function syslogOver(parameters: Readers = {}): Scheme {
  const ofSyslog = { ...optionReaders(syslogRules()), facility: word, protocol: word };
  return {
    queued: true,
    parameters: { ...ofSyslog, ...parameters },
    shared: ofSyslog,
    open(url, options, { format: body }): Output {
      const [own, others] = divide(options, ofSyslog);
      const { transport, local } = syslogDestination("fromUrl", socketUrl(url), socketOptions(others));
      const formatter = syslog({ protocol: local ? "local" : "rfc5424", body, ...own });
      return { transport, format: { name: "syslog", formatter } };
    },
  };
}

const FILE: Scheme = {
  queued: false,
  parameters: { sync: toggle, maxBytes: bytes, every: word, maxFiles: count, maxAgeDays: count },
  open: (url, options) => ({ sink: file(localPath(url), options) }),
};

const HTTP: Scheme = {
  queued: true,
  parameters: { body: word, ...REQUESTS },
  open(url, given): Output {
    const { address, options } = webTarget(url, given);
    return { transport: http(address, options) };
  },
};

const OTLP: Scheme = {
  queued: true,
  parameters: { serviceName: verbatim, service: verbatim, protocol: word, ...WEB },
  open(url, given, { format }): Output {
    refuse(format, url, "format", "OTLP is one of its own");
    const { address, options } = webTarget(url, given);
    const transport = otlp({ ...options, url: withLogsPath(address) });
    return { transport, format: { name: "otlp", formatter: otlpFormat() } };
  },
};

const ELASTICSEARCH: Scheme = {
  queued: true,
  usualFormat: "ecs",
  parameters: { index: verbatim, id: verbatim, apiKey: verbatim, addTimestamp: toggle, ...REQUESTS },
  open(url, given): Output {
    const { address, options } = webTarget(url, given);
    return { transport: elasticsearch(address, options) };
  },
};

const LOKI: Scheme = {
  queued: true,
  usualFormat: "json",
  parameters: {
    "label.": verbatim,
    levelLabel: (text, name) => /^(false|no|off|0)$/.test(word(text, name)) ? false : text,
    tenant: verbatim,
    token: verbatim,
    ...REQUESTS,
  },
  open(url, { "label.": labels, ...given }): Output {
    const { address, options } = webTarget(url, { ...given, labels });
    return { transport: loki(address, options) };
  },
};

/** `scheme` over HTTPS. */
function secure(scheme: Scheme): Scheme {
  return { ...scheme, parameters: { ...scheme.parameters, ...CERTIFICATES } };
}

const REDIS: Scheme = {
  queued: true,
  parameters: { list: verbatim, channel: verbatim, stream: verbatim, maxLength: count, timeoutMs: duration },
  open(url, options, clients): Output {
    const database = url.path.replace(/\/$/, "");
    const address = `${url.scheme}://${url.userInfo}${checkHost(url, url.host)}${database}`;
    refuse(!/^(\/\d+)?$/.test(database), url, "path but a database's number", "name a list with ?list=");
    // The client's own error for this would quote the password.
    if (!URL.canParse(address)) throw new TypeError("the host is not valid");
    const make = required(clients.redis, "redis", "(url) => createClient({ url })");
    return { transport: redis(() => make(address), options) };
  },
};

const KAFKA: Scheme = {
  queued: true,
  parameters: { topic: verbatim, key: verbatim, maxBytes: bytes, timeoutMs: duration },
  open(url, options, clients): Output {
    const brokers = url.host.split(",").map((host) => checkHost(url, host, 9092));
    const topic = percentDecoded(url.path.replace(/^\/|\/$/g, "")) || undefined;
    refuse(topic && options.topic, url, "topic in both its path and its query");
    const [username, password] = url.userInfo.slice(0, -1).split(/:(.*)/s).map(percentDecoded);
    const make = required(clients.kafka, "kafka", "({ brokers }) => new Kafka({ brokers }).producer()");
    const connect = (): ReturnType<typeof make> =>
      make({ brokers: [...brokers], username: username || undefined, password });
    return { transport: kafka(connect, { topic, ...options }) };
  },
};

/** Every scheme, by name. */
export function schemes(): Readonly<Record<string, Scheme>> {
  const framing = word;
  return {
    stdout: stdio(stdout),
    stderr: stdio(stderr),
    file: FILE,
    udp: socket({ framing }),
    tcp: socket({ framing }),
    tls: socket({ framing, ...TLS }),
    unix: socket({ framing, type: word }),
    syslog: syslogOver({ framing }),
    "syslog+udp": syslogOver({ framing }),
    "syslog+tcp": syslogOver({ framing }),
    "syslog+tls": syslogOver({ framing, ...TLS }),
    "syslog+unix": syslogOver({ framing, type: word }),
    "syslog+relp": syslogOver(),
    "syslog+relp+tls": syslogOver(TLS),
    beats: socket(),
    "beats+tls": socket(TLS),
    relp: socket(),
    "relp+tls": socket(TLS),
    http: HTTP,
    https: secure(HTTP),
    "otlp+http": OTLP,
    "otlp+https": secure(OTLP),
    "elasticsearch+http": ELASTICSEARCH,
    "elasticsearch+https": secure(ELASTICSEARCH),
    "loki+http": LOKI,
    "loki+https": secure(LOKI),
    redis: REDIS,
    rediss: REDIS,
    kafka: KAFKA,
  };
}
