import { integer, label, readOptions } from "../../core/options.ts";
import { utf8Length } from "../../core/text.ts";
import type { Transport } from "../../delivery/transport.ts";
import { clientSource } from "../service/client_source.ts";
import { Refusal, toRefusal } from "../service/refusal.ts";
import { type Receipt, serviceTransport, type TextEntry, TIMEOUT_RULE } from "../service/service_transport.ts";
import { type Commands, REDIS_DRIVER, type RedisClient } from "./clients.ts";

/** Options of {@link redis}. Give at most one of `list`, `channel` and `stream`. */
export interface RedisOptions {
  /** The list to append to. Default `"logstash"`. */
  list?: string;
  /** A channel to publish on. Records that no subscriber hears count as dropped. Default: none. */
  channel?: string;
  /** A stream to add to, with each line in the field `message`. Default: none. */
  stream?: string;
  /** Trims the stream to about this many entries. Default: no trimming. */
  maxLength?: number;
  /** The most bytes of records in one command. Default 32 MiB, at least 1,024. */
  maxBytes?: number;
  /** How long one command may take. Default 10,000. */
  timeoutMs?: number;
}

// Redis serves nobody else while a script runs.
const MAX_RECORDS = 10_000;
// PUBLISH and XADD take one message each, so a script makes one command of a batch.
const PUBLISH = "local n = 0 for i = 2, #ARGV do n = redis.call('PUBLISH', ARGV[1], ARGV[i]) end return n";
const addScript = (trim: string): string =>
  `for i = 1, #ARGV do redis.call('XADD', KEYS[1], ${trim}'*', 'message', ARGV[i]) end`;
const DENIED = /\b(WRONGTYPE|NOAUTH|WRONGPASS|NOPERM)\b|unknown command|can't (run this command|publish|access)/;

function redisRefusal(error: unknown): Refusal {
  const { message, kind } = toRefusal(error);
  const denied = DENIED.exec(message);
  if (denied) return new Refusal("denied", denied[1] ?? "ERR", message);
  return new Refusal("passing", /^[A-Z]{3,20}(?= )/.exec(message)?.[0] ?? kind, message);
}

/**
 * Sends each batch to Redis in one command. Behind `retry()`, records outlast a lost connection and a
 * full or read-only server, and wait for a wrong key type, password or permission to be put right.
 *
 * @example A capped stream, on a client that the program already has
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { redis } from "@logpipe/logpipe/redis";
 * import { Redis } from "ioredis";
 *
 * const client = new Redis({ lazyConnect: true });
 * const handler = pipe(json(), batch(), retry(), redis(client, { stream: "logs", maxLength: 1_000_000 }));
 * ```
 *
 * @param client A client, which stays yours to connect and close. Or a function that makes a new
 * one, which the transport connects when it has records, and closes when idle or after a failure.
 * @param options The list, channel or stream, and limits.
 */
export function redis(
  client: RedisClient | (() => RedisClient | Promise<RedisClient>),
  options?: RedisOptions,
): Transport {
  const { maxLength, maxBytes, timeoutMs, ...targets } = readOptions("redis", options, {
    list: label(undefined),
    channel: label(undefined),
    stream: label(undefined),
    maxLength: integer(Infinity, 1),
    maxBytes: integer(32 * 1024 * 1024, 1024),
    timeoutMs: TIMEOUT_RULE,
  });
  const chosen = Object.entries(targets).filter((pair): pair is [string, string] => pair[1] !== undefined);
  const [kind, name] = chosen[0] ?? ["list", "logstash"];
  if (chosen.length > 1) throw new TypeError(`redis(): give one of ${chosen.map(([kind]) => kind).join(" and ")}`);
  if (maxLength < Infinity && kind !== "stream") {
    throw new TypeError(`redis(): maxLength is for a stream, not a ${kind}`);
  }
  const add = addScript(maxLength < Infinity ? `'MAXLEN', '~', '${maxLength}', ` : "");
  const source = clientSource(client, REDIS_DRIVER);

  async function write(commands: Commands, texts: string[]): Promise<Receipt | void> {
    if (kind === "list") await commands.push(name, texts);
    else if (kind === "stream") await commands.run(add, [name], texts);
    else if (Number(await commands.run(PUBLISH, [], [name, ...texts])) === 0) {
      return { rejected: { count: texts.length, reason: "no_subscriber", message: "nobody is subscribed" } };
    }
  }

  return serviceTransport<TextEntry>({
    server: `redis ${kind} ${name}`,
    timeoutMs,
    ignoresAbort: true,
    maxRecords: MAX_RECORDS,
    maxSize: maxBytes,
    maxLineBytes: maxBytes,
    encode: ({ text }) => ({ text, size: utf8Length(text) }),
    async request(entries, signal): Promise<Receipt | void> {
      try {
        return await source.use(signal, (commands) => write(commands, entries.map(({ text }) => text)));
      } catch (error) {
        throw redisRefusal(error);
      }
    },
    close: source.close,
  });
}
