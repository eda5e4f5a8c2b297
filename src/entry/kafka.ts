/**
 * Sends batches to a Kafka topic, through a producer from kafkajs or `@platformatic/kafka`.
 *
 * ```ts
 * import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
 * import { kafka } from "@logpipe/logpipe/kafka";
 * import { Kafka } from "kafkajs";
 *
 * const cluster = new Kafka({ brokers: ["127.0.0.1:9092"] });
 * const log = createLogger(pipe(json(), batch(), retry(), kafka(() => cluster.producer(), { topic: "logs" })));
 * ```
 *
 * @module
 */

export { kafka, type KafkaOptions } from "../transports/kafka/kafka.ts";
export type { KafkaProducer } from "../transports/kafka/producers.ts";
