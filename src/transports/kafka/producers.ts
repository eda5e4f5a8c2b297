/** The two Kafka producers, behind one operation. */

import { check, isObject } from "../../core/options.ts";
import { toBuffer } from "../../runtime/builtins/buffer.ts";
import type { Driver } from "../service/client_source.ts";

/** What `kafka()` uses of a producer from kafkajs or `@platformatic/kafka`. */
export interface KafkaProducer {
  /** Produces messages. The two libraries differ in the request's shape, and `kafka()` knows both. */
  send(request: never): Promise<unknown>;
}

/** One message to produce. */
export interface Message {
  readonly key: string | undefined;
  readonly text: string;
}

/** Produces `messages`, and resolves once the broker has them. */
export type Produce = (topic: string, messages: readonly Message[]) => Promise<unknown>;

/** What one producer or the other has for its connection. */
interface Connection {
  connect?(): unknown;
  disconnect?(): unknown;
  close?(): unknown;
}

const PROBE = "probe";

/**
 * Text in the form that a `@platformatic/kafka` producer writes unchanged. That depends on its
 * serializers: given bytes, the one for strings would silently write a null.
 */
function encoderFor(producer: Record<symbol, unknown>, part: "key" | "value"): (text: string) => unknown {
  const settings = Object.getOwnPropertySymbols(producer)
    .map((symbol) => producer[symbol])
    .find((value) => isObject(value) && "bootstrapBrokers" in value);
  if (!settings) return String;
  const serialize = Object(settings).serializers?.[part];
  if (!serialize) return toBuffer;
  const fitting = [String, toBuffer].find((encode) => {
    try {
      return String(serialize(encode(PROBE))) === PROBE;
    } catch {
      return false;
    }
  });
  if (fitting) return fitting;
  throw new TypeError(
    `kafka(): the producer's ${part} serializer would change the text: use stringSerializers, or none`,
  );
}

function adapt(producer: KafkaProducer): Produce {
  const accepts = "one from kafkajs or @platformatic/kafka, or a function that makes one";
  check(typeof Object(producer).send === "function", "kafka", "the producer", accepts, producer);
  const send = (request: object): Promise<unknown> => producer.send(request as never);
  if (!("asStream" in producer)) {
    return (topic, messages) => send({ topic, messages: messages.map(({ key, text }) => ({ key, value: text })) });
  }
  const [asKey, asValue] = [encoderFor(Object(producer), "key"), encoderFor(Object(producer), "value")];
  return (topic, messages) =>
    send({ messages: messages.map(({ key, text }) => ({ topic, key: key && asKey(key), value: asValue(text) })) });
}

/** Works any {@link KafkaProducer}. */
export const KAFKA_DRIVER: Driver<KafkaProducer, Produce> = {
  adapt,
  connect: (producer) => (producer as Connection).connect?.(),
  disconnect(producer): unknown {
    const { disconnect, close } = producer as Connection;
    return (disconnect ?? close)?.call(producer);
  },
};
