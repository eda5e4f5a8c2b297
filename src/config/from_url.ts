import { report } from "../core/diagnostics.ts";
import type { Handler } from "../core/handler.ts";
import { readOptions } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";
import { mayReadEnv, readEnv } from "../runtime/host.ts";
import { fanout } from "../stages/branches.ts";
import { assemble, CLIENT_RULES, describeCause, readDestinations, type ReadOptions, type Urls } from "./destination.ts";
import type { FromUrlOptions } from "./url_schemes.ts";
import { splitUrls } from "./url_text.ts";

function build(urls: Urls, options: ReadOptions): Handler<LogRecord> {
  const destinations = readDestinations(urls, options);
  const handlers: Handler<LogRecord>[] = [];
  try {
    for (const destination of destinations) handlers.push(assemble(destination));
  } catch (error) {
    // Or files would stay open and spools locked, with nobody to close them.
    for (const [index, { sink }] of destinations.entries()) (handlers[index] ?? sink)?.close({ timeoutMs: 0 });
    throw new TypeError(destinations[handlers.length].place + describeCause(error));
  }
  return handlers.length === 1 ? handlers[0] : fanout(...handlers);
}

/**
 * Builds the handler that a URL describes, or a fan-out for several. The schemes are `stdout:`,
 * `stderr:`, `file:`, `udp:`, `tcp:`, `tls:`, `unix:`, `syslog:`, `syslog+udp:`, `syslog+tcp:`,
 * `syslog+tls:`, `beats:`, `relp:`, `http(s):`, `otlp+http(s):`, `elasticsearch+http(s):`,
 * `loki+http(s):`, `redis:` and `kafka:`. Network schemes get a queue, retries and a format that suits them.
 *
 * Parameters set `level`, `format`, the queue (`size`, `intervalMs`, `maxQueued`, `maxQueuedBytes`,
 * `overflow`, `concurrency`, `name`, `spool`) and the destination's own options. Any fault throws a `TypeError`
 * that names it and shows no password.
 *
 * @example Warnings on stderr, and everything to Logstash
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { fromUrl } from "@logpipe/logpipe/config";
 *
 * const log = createLogger(fromUrl("stderr:?level=warn, tcp://127.0.0.1:5000?size=200"));
 * ```
 *
 * @param url One URL, several divided by commas or spaces, or an array.
 * @param options Ways to make clients, for `redis:` and `kafka:`.
 */
export function fromUrl(url: string | URL | readonly (string | URL)[], options?: FromUrlOptions): Handler<LogRecord> {
  return build(url, readOptions("fromUrl", options, CLIENT_RULES));
}

/**
 * Like {@link fromUrl}, with the URL from an environment variable. Errors name the variable.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { fromEnv } from "@logpipe/logpipe/config";
 *
 * const log = createLogger(fromEnv("AUDIT_LOG_URL", "stderr:?level=info"));
 * ```
 *
 * @param variable The variable's name. Default `LOG_URL`.
 * @param fallback The URL for when it is unset or empty, or Deno has not granted it. Default `stdout:`.
 * @param options Ways to make clients, for `redis:` and `kafka:`.
 */
export function fromEnv(
  variable: string = "LOG_URL",
  fallback: string | URL | readonly (string | URL)[] = "stdout:",
  options?: FromUrlOptions,
): Handler<LogRecord> {
  const isName = typeof variable === "string" && /^[\w.-]+$/.test(variable);
  // The value stays out of the error, since it is most likely a URL.
  if (!isName) throw new TypeError("fromEnv(): the first argument must be a variable's name: fromUrl() takes a URL");
  const clients = readOptions("fromEnv", options, CLIENT_RULES);
  const value = readEnv(variable) ?? "";
  if (splitUrls(value).length > 0) return build(value, { ...clients, where: variable });
  if (!mayReadEnv(variable)) report("fromEnv", `using the default, since ${variable} needs --allow-env=${variable}`);
  return build(fallback, { ...clients, where: `the default for ${variable}` });
}
