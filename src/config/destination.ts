/** The two steps of `fromUrl`, apart so that a program can change a destination between them. */

import type { Formatter, Handler } from "../core/handler.ts";
import { callback, check, label, readOptions, showValue } from "../core/options.ts";
import type { Line, LogRecord } from "../core/record.ts";
import { describeError } from "../core/text.ts";
import { batch, BATCH_RULES, type BatchOptions } from "../delivery/batch.ts";
import { retry } from "../delivery/retry.ts";
import { MIN_SPOOL_BYTES, spool } from "../delivery/spool/spool.ts";
import type { Transport } from "../delivery/transport.ts";
import { absolutePath } from "../runtime/files/files.ts";
import { LevelTable } from "../stages/level_control.ts";
import { minLevel } from "../stages/min_level.ts";
import { formatReaders, makeFormat, readFormat } from "./url_formats.ts";
import {
  bytes,
  count,
  divide,
  duration,
  fold,
  type Readers,
  readParameters,
  verbatim,
  word,
} from "./url_parameters.ts";
import { type FromUrlOptions, type Scheme, schemes } from "./url_schemes.ts";
import { mayHoldBrokenPassword, parseUrl, splitUrls, type UrlParts } from "./url_text.ts";

/** What one URL asks for. It has either a sink or a transport. */
export interface Destination {
  /** In lower case, without its colon. */
  readonly scheme: string;
  readonly level: string | undefined;
  readonly formatName: string;
  /** Whether neither the URL nor its protocol chose the format, so that any other will do. */
  readonly formatIsDefault: boolean;
  readonly format: Formatter;
  readonly sink?: Handler<Line>;
  /** Without `retry()`. */
  readonly transport?: Transport<Line>;
  /** The queue's name, and what the URL set. */
  readonly queue: Omit<BatchOptions, "deadLetter">;
  readonly spoolDir: string | undefined;
  /** What an error about this URL begins with. */
  readonly place?: string;
}

/** One URL, several in one string, or a list. */
export type Urls = string | URL | readonly (string | URL)[];

/** Options of {@link readDestinations}. */
export interface ReadOptions extends FromUrlOptions {
  /** What errors begin with, such as a variable's name. */
  where?: string;
}

const QUEUE: Readers = {
  size: count,
  intervalMs: duration,
  maxQueued: count,
  maxQueuedBytes: bytes,
  overflow: word,
  concurrency: count,
  name: verbatim,
};

/** The rules behind {@link FromUrlOptions}. */
export const CLIENT_RULES = {
  redis: callback<FromUrlOptions["redis"]>(undefined),
  kafka: callback<FromUrlOptions["kafka"]>(undefined),
};

function readLevel(text: string | undefined, name: string): string {
  // Not in lower case, since it may name loggers.
  const spec = verbatim(text, name).replace(/\/$/, "");
  new LevelTable(spec, "the parameter level");
  return spec;
}

/** The formats that `url` may get. A sink's depends on whether it is a terminal, and the URL must suit both. */
function possibleFormats({ query }: UrlParts, { queued, usualFormat = "logstash" }: Scheme): string[] {
  for (const [name, text] of query) if (fold(name) === "format") return [readFormat(text, "format")];
  return queued ? [usualFormat] : ["json", "pretty"];
}

function readDestination(url: UrlParts, clients: FromUrlOptions): Destination {
  const known = schemes();
  if (!Object.hasOwn(known, url.scheme)) {
    throw new TypeError(`unknown scheme ${showValue(url.scheme)}: use ${Object.keys(known).join(", ")}`);
  }
  const { queued, parameters, shared = {}, open } = known[url.scheme];
  const readers = { level: readLevel, format: readFormat, ...queued && { ...QUEUE, spool: verbatim }, ...parameters };
  const formats = possibleFormats(url, known[url.scheme]);
  // Where a scheme and its format have a parameter of one name, it is the scheme's, unless the scheme shares it.
  const [, ofFormat] = divide(formatReaders(formats), readers) as [unknown, Readers];
  const [formatOptions, others] = divide(readParameters(url.query, { ...readers, ...ofFormat }), ofFormat);
  const [queue, { level, format: chosen, spool, ...own }] = divide(others, QUEUE);
  // Now, so that the error says which URL it is about.
  const { maxQueuedBytes } = readOptions("fromUrl", queue, BATCH_RULES);
  const fitsSpool = spool === undefined || maxQueuedBytes >= MIN_SPOOL_BYTES;
  check(fitsSpool, "fromUrl", "maxQueuedBytes", `at least ${MIN_SPOOL_BYTES} for a spool`, maxQueuedBytes);
  // Before anything is opened, since a format may refuse its options.
  const given = { ...divide(own, shared)[0], ...formatOptions };
  const made = Object.fromEntries(formats.map((name) => [name, makeFormat(name, given)]));
  const chosenFormat = typeof chosen === "string" ? made[chosen] : undefined;
  const { sink, transport, format: demanded } = open(url, own, { ...clients, format: chosenFormat });
  const [formatOption] = Object.keys(formatOptions);
  if (demanded && !chosen && formatOption) {
    const advice = demanded.name === "syslog" ? " unless you add format=logstash" : "";
    throw new TypeError(
      `the parameter ${formatOption} is for the format logstash, which this scheme does not use${advice}`,
    );
  }
  const usual = transport ? formats[0] : sink?.traits?.terminal ? "pretty" : "json";
  return {
    scheme: url.scheme,
    level: level as string | undefined,
    formatName: demanded?.name ?? chosen as string | undefined ?? usual,
    formatIsDefault: !demanded && !chosen && !formatOption,
    format: demanded?.formatter ?? chosenFormat ?? made[usual],
    sink,
    transport,
    queue: { name: url.scheme, ...queue },
    spoolDir: spool as string | undefined,
  };
}

function showHost(url: UrlParts | undefined): string {
  return url?.host ? `${url.scheme}://${url.userInfo && "***@"}${url.host}: ` : "";
}

/** What `error` says, without the name of a function that the user did not call. */
export function describeCause(error: unknown): string {
  return describeError(error).replace(/^\w+\(\): /, "");
}

/** Why `text` was refused, showing no more of it than its scheme and host. */
function describeFault(text: string, url: UrlParts | undefined, error: unknown): string {
  if (mayHoldBrokenPassword(text)) {
    return "the URL is not valid, and the reason could show a password, since an @ follows its host: " +
      "in a password, write / as %2F, ? as %3F and # as %23; elsewhere, write @ as %40";
  }
  return showHost(url) + describeCause(error);
}

/** Reads URLs, and throws a `TypeError` for the first fault. Only a `file:` URL opens anything. */
export function readDestinations(urls: Urls, options?: ReadOptions): Destination[] {
  const { where, ...clients } = readOptions("fromUrl", options, { ...CLIENT_RULES, where: label("fromUrl()") });
  const texts = [urls].flat().flatMap((url) => {
    check(typeof url === "string" || url instanceof URL, "fromUrl", "a URL", "a string or a URL", url);
    return splitUrls(String(url));
  });
  if (texts.length === 0) throw new TypeError(`${where}: there is no URL: write stdout:, tcp://host:5000 or the like`);
  const destinations: Destination[] = [];
  for (const text of texts) {
    const which = texts.length > 1 ? `${where}, URL ${destinations.length + 1}` : where;
    let url: UrlParts | undefined;
    try {
      url = parseUrl(text);
      const place = `${which}: ${mayHoldBrokenPassword(text) ? "" : showHost(url)}`;
      destinations.push({ ...readDestination(url, clients), place });
      checkOwnSpool(destinations);
    } catch (error) {
      for (const { sink } of destinations) sink?.close();
      throw new TypeError(`${which}: ${describeFault(text, url, error)}`);
    }
  }
  return destinations;
}

/** Spools that share a folder send each other's lines, which would then reach the wrong destination. */
function checkOwnSpool(destinations: readonly Destination[]): void {
  const folders = destinations.map(({ spoolDir }) => spoolDir && absolutePath(spoolDir).replace(/\/\.?(?=\/|$)/g, ""));
  const first = folders.indexOf(folders.at(-1));
  if (folders[first] && first < folders.length - 1) {
    throw new TypeError(`URL ${first + 1} has the same spool: give each URL a folder of its own`);
  }
}

/** The handler for a destination: its level, its format, and its sink or else a queue, retries and its transport. */
export function assemble({ level, format, sink, transport, queue, spoolDir }: Destination): Handler<LogRecord> {
  const { maxQueuedBytes: maxBytes, ...pace } = queue;
  const enqueue = spoolDir === undefined ? batch(queue) : spool({ ...pace, maxBytes, dir: spoolDir });
  const handler = format(sink ?? enqueue(retry()(transport!)));
  return level === undefined ? handler : minLevel(level)(handler);
}
