import { integer, readOptions, rule } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import type { Transport } from "../../delivery/transport.ts";
import { clientSource } from "../service/client_source.ts";
import { KEY_RULE, keyOf } from "../service/keys.ts";
import { causesOf, Refusal, toRefusal, type Verdict } from "../service/refusal.ts";
import { type Entry, serviceTransport, TIMEOUT_RULE } from "../service/service_transport.ts";
import { KAFKA_DRIVER, type KafkaProducer, type Message } from "./producers.ts";

/** Options of {@link kafka}. */
export interface KafkaOptions {
  /** The topic. Default `"logstash"`. */
  topic?: string;
  /** The key of every message, or a function that gives each line's. Equal keys keep their order. Default: none. */
  key?: string | ((line: Line) => string | undefined);
  /** The most bytes in one request. Keep it under the topic's `max.message.bytes`. Default 1,000,000, at least 1,024. */
  maxBytes?: number;
  /** How long one request may take, the producer's own retries included. Default 30,000. */
  timeoutMs?: number;
}

// Upper bounds for what the wire format adds.
const BATCH_OVERHEAD = 64;
const RECORD_OVERHEAD = 32;
const KEY_ALLOWANCE = 256;

// The clients' own flags will not do: both call an outage final once their retries are spent.
const VERDICTS: readonly [RegExp, Verdict][] = [
  [/^(MESSAGE_TOO_LARGE|RECORD_LIST_TOO_LARGE)$/, "too_large"],
  [/^(INVALID_RECORD|INVALID_TIMESTAMP)$/, "invalid"],
  [/^(\w+_AUTHORIZATION_FAILED|SASL_AUTHENTICATION_FAILED|UNSUPPORTED_SASL_MECHANISM)$/, "denied"],
  [/^(INVALID_TOPIC_EXCEPTION|INVALID_REQUIRED_ACKS|UNSUPPORTED_COMPRESSION_TYPE)$/, "denied"],
];

function kafkaRefusal(error: unknown): Refusal {
  const { kind, message } = toRefusal(error);
  const names = causesOf(error).map(({ type, apiId }) => type ?? apiId).filter((name) => typeof name === "string");
  for (const [pattern, verdict] of VERDICTS) {
    const name = names.find((name) => pattern.test(name));
    if (name) return new Refusal(verdict, name, message);
  }
  return new Refusal("passing", names[0] ?? kind, message);
}

/**
 * Produces each line as one message. A request that the broker finds too large is halved. Behind
 * `retry()`, records outlast an outage, and wait for a denied or invalid topic to be put right.
 *
 * @example Keep one host's records in order
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { kafka } from "@logpipe/logpipe/kafka";
 * import { Producer } from "@platformatic/kafka";
 *
 * const producer = new Producer({ clientId: "checkout", bootstrapBrokers: ["127.0.0.1:9092"] });
 * const handler = pipe(json(), batch(), retry(), kafka(producer, { topic: "logs", key: "web-1" }));
 * ```
 *
 * @param producer A producer, which stays yours to connect and close. Or a function that makes a new
 * one, which the transport connects when it has records, and closes when idle or after a failure.
 * @param options The topic, the key and limits.
 */
export function kafka(
  producer: KafkaProducer | (() => KafkaProducer | Promise<KafkaProducer>),
  options?: KafkaOptions,
): Transport {
  const isTopic = (value: unknown): boolean => typeof value === "string" && /^[\w.-]{1,249}$/.test(value);
  const { topic, key: keys, maxBytes, timeoutMs } = readOptions("kafka", options, {
    topic: rule("logstash", "up to 249 letters, digits, dots, dashes and underscores", isTopic),
    key: KEY_RULE,
    maxBytes: integer(1_000_000, 1024),
    timeoutMs: { ...TIMEOUT_RULE, fallback: 30_000 },
  });
  const source = clientSource(producer, KAFKA_DRIVER);
  const maxSize = maxBytes - BATCH_OVERHEAD;

  return serviceTransport<Message & Entry>({
    server: `kafka topic ${topic}`,
    timeoutMs,
    ignoresAbort: true,
    maxRecords: Infinity,
    maxSize,
    maxLineBytes: maxSize - RECORD_OVERHEAD - KEY_ALLOWANCE,
    encode(line): Message & Entry {
      const key = keyOf("kafka", keys, line);
      return { key, text: line.text, size: utf8Length(line.text) + utf8Length(key ?? "") + RECORD_OVERHEAD };
    },
    async request(messages, signal): Promise<void> {
      try {
        await source.use(signal, (produce) => produce(topic, messages));
      } catch (error) {
        throw kafkaRefusal(error);
      }
    },
    close: source.close,
  });
}
