/** OpenTelemetry's standard variables. One for logs wins over the general one, and an empty one is unset. */

import { check } from "../../core/options.ts";
import { unquote } from "../../core/text.ts";
import { put } from "../../core/values.ts";
import { readEnv } from "../../runtime/host.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";
import { httpUrl } from "../service/endpoint.ts";
import { percentDecoded } from "../service/secrets.ts";

const GENERAL = "OTEL_EXPORTER_OTLP_";
const FOR_LOGS = "OTEL_EXPORTER_OTLP_LOGS_";

function read(name: string): string {
  return unquote(readEnv(name) ?? "");
}

/** The variable that decides `setting`, and its value in lower case. */
function readSetting(setting: string): [name: string, value: string] {
  const name = (read(FOR_LOGS + setting) ? FOR_LOGS : GENERAL) + setting;
  return [name, read(name).toLowerCase()];
}

/** A list of `key=value`, divided by commas and percent-encoded. Errors do not show it, as it may hold a token. */
function readPairs(name: string): Record<string, string> {
  const pairs: Record<string, string> = {};
  read(name).split(",").forEach((item, index) => {
    if (item.trim() === "") return;
    const split = item.indexOf("=");
    const key = item.slice(0, Math.max(split, 0)).trim();
    if (!key) throw new TypeError(`otlp(): ${name} must be a list of key=value, but item ${index + 1} is not`);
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

/** Where to post when the options do not say. */
export function urlFromEnv(): URL {
  const [name, protocol] = readSetting("PROTOCOL");
  // A receiver of http/protobuf takes JSON at the same address.
  const isHttp = ["", "http/json", "http/protobuf"].includes(protocol);
  check(isHttp, "otlp", name, "http/json or http/protobuf, unless the option url is given", protocol);
  const [forLogs, general] = [FOR_LOGS + "ENDPOINT", GENERAL + "ENDPOINT"];
  if (read(forLogs)) return httpUrl("otlp", forLogs, read(forLogs));
  return withLogsPath(httpUrl("otlp", general, read(general) || "http://localhost:4318"));
}

/** The lists of headers, of which the later wins. */
export function headersFromEnv(): Record<string, string>[] {
  return [readPairs(GENERAL + "HEADERS"), readPairs(FOR_LOGS + "HEADERS")];
}

/** Whether to compress. */
export function gzipFromEnv(): boolean {
  const [name, value] = readSetting("COMPRESSION");
  check(["", "none", "gzip"].includes(value), "otlp", name, "gzip or none", value);
  return value === "gzip";
}

/** The timeout, if one is set. Zero means that there is none. */
export function timeoutFromEnv(): number | undefined {
  const [name, value] = readSetting("TIMEOUT");
  check(/^\d*$/.test(value), "otlp", name, "a whole number of milliseconds", value);
  return value ? Number(value) || MAX_DELAY_MS : undefined;
}

/** The resource's attributes. */
export function resourceFromEnv(): Record<string, string> {
  const attributes = readPairs("OTEL_RESOURCE_ATTRIBUTES");
  return {
    ...attributes,
    "service.name": read("OTEL_SERVICE_NAME") || attributes["service.name"] || "unknown_service",
  };
}
