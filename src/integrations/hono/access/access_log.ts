import { report, throwIfStrict } from "../../../core/diagnostics.ts";
import { checkHandler, type Handler, leaf } from "../../../core/handler.ts";
import { LIMIT_RULES } from "../../../core/limits.ts";
import { isObject, label, oneOf, readOptions, rule } from "../../../core/options.ts";
import type { Line } from "../../../core/record.ts";
import { Exchange } from "../exchange.ts";
import type { Context, Middleware } from "../hono_types.ts";
import { guarded, REQUEST_RULES, type RequestFacts, type RequestOptions } from "../options.ts";
import { createPolicy } from "../policy.ts";
import { levelByStatus } from "../request_level.ts";
import { compileFormat } from "./compile.ts";
import { Entry, type Token } from "./entry.ts";
import { untrusted, valueBytes } from "./tokens.ts";

/** Options of {@link accessLog}. */
export interface AccessLogOptions extends RequestOptions {
  /** A preset, or a format with Apache's `%` directives or nginx's `$` variables. Default `"common"`. */
  format?:
    | "common"
    | "common_vhost"
    | "combined"
    | "combined_vhost"
    | "agent"
    | "referer"
    | "rack"
    | (string & Record<never, never>);
  /** Tokens of your own, written `$name` or `%{name}x`. Their values are escaped. Default: none. */
  tokens?: Readonly<Record<string, (c: Context, request: RequestFacts) => unknown>>;
  /** With `"json"`, values are escaped for JSON strings and a missing one is empty. Default `"default"`. */
  escape?: "default" | "json";
  /** The longest line, from 256 up. Past it the longest values are cut. Default 4,000 for a preset, else 4 MiB. */
  maxLineBytes?: number;
}

const WHO = "accessLog";
// GoAccess reads 4,096 bytes at a time, and takes the rest of a longer line for a broken one.
const PRESET_LINE_BYTES = 4000;

function ownTokens(tokens: AccessLogOptions["tokens"] = {}): Map<string, Token> {
  return new Map(
    Object.entries(tokens).map(([name, read]) => {
      const safely = guarded(WHO, `the token ${name}`, read)!;
      return [name, untrusted(({ c, request }) => valueBytes(safely(c, request)))];
    }),
  );
}

/** A function as a sink. A flush waits for the promises that it has returned. */
function functionSink(write: (line: Line) => unknown): Handler<Line> {
  const pending = new Set<Promise<unknown>>();
  const sink = leaf({}, (line: Line) => {
    const result = write(line);
    if (!(result instanceof Promise)) return;
    const settled: Promise<unknown> = result.catch((error) => report(WHO, "a line was lost", { error })).then(() =>
      pending.delete(settled)
    );
    pending.add(settled);
  });
  return { ...sink, flush: async () => void await Promise.all(pending) };
}

/**
 * Writes one line of text for each request, to a sink or a function, in a format of Apache or nginx.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { stdout } from "@logpipe/logpipe";
 * import { accessLog } from "@logpipe/logpipe/hono";
 *
 * const app = new Hono();
 * app.use(accessLog(stdout(), { format: "combined" }));
 * app.use(accessLog((line) => console.log(line.text), { format: '$remote_addr "$request" $status $request_time' }));
 * ```
 */
export function accessLog(
  handler: Handler<Line> | ((line: Line) => unknown),
  options?: AccessLogOptions,
): Middleware {
  const sink = typeof handler === "function" ? functionSink(handler) : handler;
  checkHandler(WHO, sink, "lines");
  const settings = readOptions(WHO, options, {
    ...REQUEST_RULES,
    format: label("common"),
    tokens: rule<AccessLogOptions["tokens"]>(
      undefined,
      "an object of functions, named with letters, digits and _",
      (value) =>
        isObject(value) &&
        Object.entries(value).every(([name, read]) => /^[a-z_]\w*$/i.test(name) && typeof read === "function"),
    ),
    escape: oneOf("default", "json"),
    maxLineBytes: { ...LIMIT_RULES.maxLineBytes, fallback: undefined as number | undefined },
  });
  const format = compileFormat(settings.format, ownTokens(settings.tokens), settings.escape === "json");
  const policy = createPolicy(WHO, settings, sink, format.needsId);
  const usualBytes = format.isPreset ? PRESET_LINE_BYTES : LIMIT_RULES.maxLineBytes.fallback;
  const maxBytes = Math.min(sink.traits?.maxLineBytes ?? Infinity, settings.maxLineBytes ?? usualBytes);

  function write(entry: Entry): void {
    const level = levelByStatus(entry.request);
    try {
      if (sink.enabled(level) && !policy.skips(entry.c, entry.request)) {
        sink.handle({ text: format.render(entry, maxBytes), level, time: Math.floor(entry.endTime) });
      }
    } catch (error) {
      report(WHO, "a line was lost", { error });
    }
    throwIfStrict();
  }

  return (c: Context, next: () => Promise<void>) => {
    const request = new Exchange(c, policy);
    const entry = new Entry(c, request, policy.secrets, format.headers);
    return request.follow(next, () => write(entry));
  };
}
