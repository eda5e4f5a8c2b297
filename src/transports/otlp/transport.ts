import { capture } from "../../core/bound.ts";
import { report } from "../../core/diagnostics.ts";
import { check, flag, integer, isObject, label, oneOf, readOptions, rule } from "../../core/options.ts";
import { utf8Length } from "../../core/text.ts";
import type { Transport } from "../../delivery/transport.ts";
import { endpoint, HEADERS_RULE, httpUrl, URL_RULE } from "../service/endpoint.ts";
import { post } from "../service/post.ts";
import { hideSecrets } from "../service/secrets.ts";
import { type Entry, type Receipt, serviceTransport, TIMEOUT_RULE } from "../service/service_transport.ts";
import { type Certificates, readTrust, TRUST_RULE } from "../service/trust.ts";
import {
  enabledFromEnv,
  gzipFromEnv,
  headersFromEnv,
  type OtlpProtocol,
  protocolFromEnv,
  PROTOCOLS,
  resourceFromEnv,
  timeoutFromEnv,
  trustFromEnv,
  urlFromEnv,
  withLogsPath,
} from "./environment.ts";
import { attributesJson, SCOPE_TAIL, type ScopedRecord, scopedRecord } from "./format.ts";
import { protobufRequest } from "./protobuf.ts";
import { type PartialSuccess, readExportReply } from "./reply.ts";
import { switchedOff } from "./switched_off.ts";

/** Options of {@link otlp}. Each wins over its variable, for which a `…_LOGS_…` one may stand. */
export interface OtlpOptions {
  /** Where to post; `/v1/logs` if it has no path. Default: `OTEL_EXPORTER_OTLP_ENDPOINT`, or else `http://localhost:4318`. */
  url?: string | URL;
  /** How requests are encoded. Default: `OTEL_EXPORTER_OTLP_PROTOCOL`, or else `"http/json"`. */
  protocol?: OtlpProtocol;
  /** Sent with every request, beside those of `OTEL_EXPORTER_OTLP_HEADERS`. Default: none. */
  headers?: Readonly<Record<string, string>> | Headers;
  /** The resource's `service.name`. Default: `OTEL_SERVICE_NAME`, or else `unknown_service`. */
  serviceName?: string;
  /** The same as `serviceName`, in the spelling of the formats. */
  service?: string;
  /** Attributes of the resource, beside those of `OTEL_RESOURCE_ATTRIBUTES`. Default: none. */
  resource?: Readonly<Record<string, unknown>>;
  /** Compresses each request. Default: `OTEL_EXPORTER_OTLP_COMPRESSION`, or else false. */
  gzip?: boolean;
  /** A private authority to trust, or a client certificate, on Deno and Bun. Default: `OTEL_EXPORTER_OTLP_CERTIFICATE` and the like. */
  tls?: Certificates;
  /** How long one request may take. Default: `OTEL_EXPORTER_OTLP_TIMEOUT`, or else 10,000. */
  timeoutMs?: number;
  /** The largest request body, before compression. Default 4 MiB, at least 1,024. */
  maxBytes?: number;
  /** False exports nothing. Default: true, unless `OTEL_SDK_DISABLED` is `true` or `OTEL_LOGS_EXPORTER` is `none`. */
  enabled?: boolean;
}

const MIN_LINE_BYTES = 512;

function scopeLogsJson(entries: readonly ScopedRecord[]): string {
  const scopes = new Map<string, string[]>();
  for (const { head, record } of entries) scopes.get(head)?.push(record) ?? scopes.set(head, [record]);
  return [...scopes].map(([head, records]) => head + records.join(",") + SCOPE_TAIL).join(",");
}

function urlFrom(given: string | URL): URL {
  const url = httpUrl("otlp", "url", given);
  return url.pathname === "/" ? withLogsPath(url) : url;
}

/**
 * Exports the lines of `otlpFormat()` over OTLP/HTTP, as JSON or protobuf. Records that the
 * collector says it rejected are counted as dropped. Behind `retry()`, an outage costs none.
 *
 * @example
 * ```ts
 * import { batch, pipe, retry } from "@logpipe/logpipe";
 * import { otlp, otlpFormat } from "@logpipe/logpipe/otlp";
 *
 * const collector = otlp({ url: "http://127.0.0.1:4318", resource: { "service.version": "1.4.0" } });
 * const handler = pipe(otlpFormat(), batch(), retry(), collector);
 * ```
 */
export function otlp(options?: OtlpOptions): Transport {
  const { url, headers, resource, maxBytes, ...given } = readOptions("otlp", options, {
    url: URL_RULE,
    protocol: { ...oneOf<OtlpProtocol | undefined>(...PROTOCOLS), fallback: undefined as OtlpProtocol | undefined },
    headers: HEADERS_RULE,
    serviceName: label(undefined),
    service: label(undefined),
    resource: rule({}, "an object", isObject),
    gzip: flag(undefined),
    tls: TRUST_RULE,
    timeoutMs: { ...TIMEOUT_RULE, fallback: undefined as number | undefined },
    maxBytes: integer(4 * 1024 * 1024, 1024),
    enabled: flag(undefined),
  });
  const { service, serviceName = service } = given;
  check(!service || service === serviceName, "otlp", "service", "left out if serviceName is given", service);
  const gzip = given.gzip ?? gzipFromEnv();
  const isProtobuf = (given.protocol ?? protocolFromEnv(url !== undefined)) === "http/protobuf";
  const type = { "content-type": isProtobuf ? "application/x-protobuf" : "application/json" };
  const target = endpoint("otlp", url === undefined ? urlFromEnv() : urlFrom(url), ...headersFromEnv(), headers, type);
  const tls = readTrust("otlp", given.tls, target.url) ?? trustFromEnv(target.url);
  const attributes = { ...resourceFromEnv(), ...capture(resource), ...serviceName && { "service.name": serviceName } };
  const opening = `{"resourceLogs":[{"resource":{"attributes":${attributesJson(attributes)},` +
    `"droppedAttributesCount":0},"scopeLogs":[`;
  const closing = "]}]}";
  const maxSize = maxBytes - utf8Length(opening + closing);
  check(maxSize > MIN_LINE_BYTES, "otlp", "maxBytes", "enough for the resource and a record", maxBytes);
  if (!(given.enabled ?? enabledFromEnv())) return switchedOff();

  /** The collector does not say which records it rejected, and they must not be sent again. */
  function receiptOf({ rejected: count, message }: PartialSuccess): Receipt {
    if (count > 0) return { rejected: { count, reason: "rejected", message: message || "no reason was given" } };
    if (message) report("otlp", `${target.url.origin} warns: ${hideSecrets(message, target.secrets)}`);
    return {};
  }

  return serviceTransport<ScopedRecord & Entry>({
    server: target.url.origin,
    secrets: target.secrets,
    timeoutMs: given.timeoutMs ?? timeoutFromEnv() ?? TIMEOUT_RULE.fallback,
    maxRecords: Infinity,
    maxSize,
    maxLineBytes: maxSize - 1,
    encode(line): ScopedRecord & Entry {
      const { head, record } = scopedRecord(line);
      return { head, record, size: utf8Length(head) + utf8Length(record) + SCOPE_TAIL.length + 1 };
    },
    async request(entries, signal): Promise<Receipt> {
      const json = opening + scopeLogsJson(entries) + closing;
      const reply = await post(target, isProtobuf ? protobufRequest(json) : json, signal, { gzip, tls });
      return receiptOf(readExportReply(reply));
    },
    close: () => tls?.close(),
  });
}
