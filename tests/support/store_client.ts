// The sending side of the failure cases. It needs no `node:` module, so the same code runs in workerd.

import { json } from "../../mod.ts";
import { elasticsearch } from "../../src/entry/elasticsearch.ts";
import { http, type RequestOptions } from "../../src/entry/http.ts";
import { loki } from "../../src/entry/loki.ts";
import { otlp, otlpFormat } from "../../src/entry/otlp.ts";
import { loggerWithDeadLetters } from "./dead_letters.ts";

type Options = Pick<RequestOptions, "tls" | "timeoutMs">;

/** A format and a transport for each kind of destination. */
export const CLIENTS = {
  http: (url: string, options: Options) => [json(), http(url, { ...options, gzip: true })] as const,
  elasticsearch: (url: string, options: Options) => [json(), elasticsearch(url, { ...options, gzip: true })] as const,
  loki: (url: string, options: Options) => [json(), loki(url, { ...options, gzip: true })] as const,
  "otlp-json": (url: string, options: Options) => [otlpFormat(), otlp({ ...options, url })] as const,
  "otlp-protobuf": (url: string, options: Options) =>
    [otlpFormat(), otlp({ ...options, url, protocol: "http/protobuf", gzip: true })] as const,
};

export type Kind = keyof typeof CLIENTS;

/** Logs `messages` at two levels, and closes. Gives the counts, and the lines that were set aside. */
export async function logAll(kind: Kind, url: string, messages: string[], options: Options) {
  const { log, dead } = loggerWithDeadLetters(...CLIENTS[kind](url, options), 20);
  messages.forEach((message, at) => at % 3 === 0 ? log.warn(message) : log.info(message));
  await log.close({ timeoutMs: 60_000 });
  return { stats: log.stats(), dead };
}
