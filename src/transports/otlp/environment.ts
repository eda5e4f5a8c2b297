/**
 * OpenTelemetry's standard variables. One for logs wins over the general one. An empty one is unset,
 * and so is a bad one, which is reported without its value, since that may hold a token.
 */

import { report } from "../../core/diagnostics.ts";
import { describeError, unquote } from "../../core/text.ts";
import { put } from "../../core/values.ts";
import type { FetchTls } from "../../runtime/fetch_tls.ts";
import { errorCode, readAll, withFile } from "../../runtime/files/files.ts";
import { readEnv } from "../../runtime/host.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";
import { checkHeaders, httpUrl } from "../service/endpoint.ts";
import { percentDecoded } from "../service/secrets.ts";
import { readTrust } from "../service/trust.ts";

/** How requests are encoded. */
export type OtlpProtocol = "http/json" | "http/protobuf";

/** Every {@link OtlpProtocol}. */
export const PROTOCOLS: readonly OtlpProtocol[] = ["http/json", "http/protobuf"];

const GENERAL = "OTEL_EXPORTER_OTLP_";
const FOR_LOGS = "OTEL_EXPORTER_OTLP_LOGS_";
const MAX_PEM_BYTES = 1 << 20;

function tellIgnored(what: string, error: unknown): void {
  report("otlp", `${what} is ignored: ${describeError(error).replace(/^otlp\(\): /, "")}`);
}

/** What `parse` makes of a variable. It throws to say what is wrong. */
function read<T>(name: string, parse: (text: string) => T): T | undefined {
  const text = unquote(readEnv(name) ?? "");
  try {
    return text === "" ? undefined : parse(text);
  } catch (error) {
    tellIgnored(name, error);
  }
}

function readSetting<T>(setting: string, parse: (text: string) => T): T | undefined {
  return read(FOR_LOGS + setting, parse) ?? read(GENERAL + setting, parse);
}

function choice<T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => {
    const chosen = choices.find((one) => one === text.toLowerCase());
    if (!chosen) throw new TypeError(`it must be ${choices.join(" or ")}`);
    return chosen;
  };
}

/** A list of `key=value`, divided by commas and percent-encoded. */
function pairsIn(text: string): Record<string, string> {
  const pairs: Record<string, string> = {};
  text.split(",").forEach((item, index) => {
    if (item.trim() === "") return;
    const split = item.indexOf("=");
    const key = item.slice(0, Math.max(split, 0)).trim();
    if (!key) throw new TypeError(`it must be a list of key=value, but item ${index + 1} is not`);
    put(pairs, percentDecoded(key), percentDecoded(unquote(item.slice(split + 1))));
  });
  return pairs;
}

/** `base` with the path for logs after its own. */
export function withLogsPath(base: URL): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/(\/v1\/logs)?\/*$/, "/v1/logs");
  return url;
}

/** Whether logs are to be exported at all. */
export function enabledFromEnv(): boolean {
  const exporters = read("OTEL_LOGS_EXPORTER", (text) => text.toLowerCase().split(",").map((name) => name.trim()));
  return read("OTEL_SDK_DISABLED", choice(["true", "false"])) !== "true" &&
    !exporters?.every((name) => name === "none");
}

/** Where to post when the options do not say. */
export function urlFromEnv(): URL {
  const parse = (text: string): URL => httpUrl("otlp", "its value", text);
  return read(FOR_LOGS + "ENDPOINT", parse) ??
    withLogsPath(read(GENERAL + "ENDPOINT", parse) ?? new URL("http://localhost:4318"));
}

/** The encoding. With a URL of its own, this exporter has nothing to say about the `grpc` of others. */
export function protocolFromEnv(hasOwnUrl: boolean): OtlpProtocol {
  const parse = (text: string): OtlpProtocol | undefined =>
    hasOwnUrl && /^grpc$/i.test(text) ? undefined : choice(PROTOCOLS)(text);
  return readSetting("PROTOCOL", parse) ?? "http/json";
}

/** The lists of headers, of which the later wins. */
export function headersFromEnv(): Record<string, string>[] {
  return [GENERAL, FOR_LOGS].map((prefix) =>
    read(prefix + "HEADERS", (text) => checkHeaders("otlp", pairsIn(text))) ?? {}
  );
}

/** Whether to compress. */
export function gzipFromEnv(): boolean {
  return readSetting("COMPRESSION", choice(["gzip", "none"])) === "gzip";
}

/** The timeout, if one is set. Zero means that there is none. */
export function timeoutFromEnv(): number | undefined {
  return readSetting("TIMEOUT", (text) => {
    if (!/^\d+$/.test(text)) throw new TypeError("it must be a whole number of milliseconds");
    return Math.min(Number(text) || Infinity, MAX_DELAY_MS);
  });
}

function pemAt(path: string): Uint8Array {
  try {
    return withFile(path, "read", (file) => readAll(file, new Uint8Array(MAX_PEM_BYTES), 0));
  } catch (error) {
    // The error's text quotes the path, which may be the key itself.
    throw new TypeError(`its file cannot be read: ${errorCode(error) ?? Object(error).name}`);
  }
}

/** The certificates for `url`, if it has TLS and any are named. */
export function trustFromEnv(url: URL): FetchTls | undefined {
  if (url.protocol !== "https:") return undefined;
  const [ca, cert, key] = ["CERTIFICATE", "CLIENT_CERTIFICATE", "CLIENT_KEY"].map((name) => readSetting(name, pemAt));
  try {
    return (ca ?? cert ?? key) && readTrust("otlp", { ca, cert, key }, url);
  } catch (error) {
    tellIgnored("each variable for certificates", error);
  }
}

/** The resource's attributes. */
export function resourceFromEnv(): Record<string, string> {
  const attributes = read("OTEL_RESOURCE_ATTRIBUTES", pairsIn);
  const name = read("OTEL_SERVICE_NAME", String) || attributes?.["service.name"] || "unknown_service";
  return { ...attributes, "service.name": name };
}
