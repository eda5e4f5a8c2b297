import { checkHandler, type Formatter, wrap } from "../../core/handler.ts";
import { CEILING, LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { callback, check, flag, integer, label, oneOf, readOptions, rule } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { FACILITIES, type Facility } from "../../core/syslog_codes.ts";
import { printable, utf8Length } from "../../core/text.ts";
import { cutBytes } from "../cut_bytes.ts";
import { byteFormatter, fits, NOTHING_FITS } from "../formatter.ts";
import { json } from "../json/json.ts";
import type { OptionRules } from "../option_rules.ts";
import { plainBody, structuredBody, withoutCookie } from "./body.ts";
import { compileHeader } from "./header.ts";

/** Options of {@link syslog}. */
export interface SyslogOptions extends Partial<Limits> {
  /** The form of the message. `"local"` is what `/dev/log` expects: RFC 3164 without a host. Default `"rfc5424"`. */
  protocol?: "rfc5424" | "rfc3164" | "local";
  /** Default `"user"`. */
  facility?: Facility;
  /** The program's name. Characters that the header cannot hold become `_`. Default `"app"`. */
  service?: string;
  /** Another spelling of `service`. */
  appName?: string;
  /** The machine's name. Default: its own, where that may be read; otherwise `-`, or `localhost` in RFC 3164. */
  hostname?: string;
  /** Whether to write the process id. Default `true`. */
  pid?: boolean;
  /** The type of message, in RFC 5424. Default: none. */
  msgId?: string;
  /** The id of the element that holds the fields, in RFC 5424. Default `"fields@32473"`. */
  structuredDataId?: string;
  /** Whether to mark the body as UTF-8 with a byte order mark, in RFC 5424. Default `false`. */
  bom?: boolean;
  /** A formatter that writes the whole record as the body, in place of the message and the fields. Default: none. */
  body?: Formatter;
  /** Puts the `@cee:` cookie before the body, which then defaults to `json()`. Default `false`. */
  cee?: boolean;
  /** Bytes of the whole message. Default 8,096, which is what rsyslog accepts unless told otherwise. */
  maxLineBytes?: number;
}

const BOM = "\ufeff";
const MIN_BODY_BYTES = 64;
const CONTROLS = /[\0-\x1f\x7f-\x9f]/g;

/** The rules behind {@link SyslogOptions}. */
export function syslogRules(): OptionRules<SyslogOptions, "service" | "hostname" | "msgId" | "body"> {
  return {
    ...LIMIT_RULES,
    // Past its own limit, rsyslog may take the rest of a line for a new message.
    maxLineBytes: integer(8096, 256, CEILING.maxLineBytes),
    protocol: oneOf("rfc5424", "rfc3164", "local"),
    facility: { ...oneOf(...FACILITIES), fallback: "user" as Facility },
    service: label(undefined),
    appName: label("app"),
    hostname: label(undefined),
    pid: flag(true),
    msgId: label(undefined),
    structuredDataId: rule(
      "fields@32473",
      'up to 32 ASCII characters without a space, =, ] or ", as in "name@32473"',
      (value) => typeof value === "string" && /^[!#-<>-\\^-~]{1,32}$/.test(value),
    ),
    bom: flag(false),
    body: callback<Formatter | undefined>(undefined),
    cee: flag(false),
  };
}

/**
 * Writes each record as one syslog message. RFC 5424 carries the fields as structured data; the two
 * older forms put them after the message, as logfmt. Line breaks are written as `\n`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { syslog } from "@logpipe/logpipe/formats";
 *
 * const log = createLogger(pipe(syslog({ facility: "local0", service: "checkout" }), stdout()));
 * log.info("order placed", { orderId: 42 });
 * // <134>1 2026-03-03T09:15:00.007Z web-1 checkout 4242 - [fields@32473 orderId="42"] order placed
 * ```
 */
export function syslog(options?: SyslogOptions): Formatter {
  const settings = readOptions("syslog", options, syslogRules());
  const { protocol, cee, structuredDataId, maxDepth, maxEntries, maxStringLength } = settings;
  const modern = protocol === "rfc5424";
  for (const name of ["msgId", "structuredDataId", "bom"] as const) {
    check(modern || !options?.[name], "syslog", name, `left out with protocol "${protocol}"`, options?.[name]);
  }
  check(!(cee && settings.bom), "syslog", "bom", "false with cee, since the cookie must open the body", true);

  const header = compileHeader({ ...settings, appName: settings.service ?? settings.appName });
  const bom = settings.bom ? BOM : "";
  const body = settings.body ?? (cee ? json({ maxDepth, maxEntries, maxStringLength }) : undefined);
  const lead = (modern ? "- " : "") + (cee ? "@cee:" : bom);
  const overhead = header.text("debug", 0).length + utf8Length(lead);
  const own = byteFormatter("syslog", settings, () => {
    const rest = modern ? structuredBody(structuredDataId, bom) : plainBody();
    return (at, record, limits) => rest(header.write(at, record.level, record.time), record, limits);
  });

  return (next) => {
    checkHandler("syslog", next, "lines");
    const maxBytes = Math.min(settings.maxLineBytes, next.traits?.maxLineBytes ?? Infinity);
    const room = maxBytes - overhead;
    const enough = `at least ${overhead + MIN_BODY_BYTES} with a header this long`;
    check(room >= MIN_BODY_BYTES, "syslog", "maxLineBytes", enough, maxBytes);
    if (!body) return own(next);

    const framed = wrap(next, "lines", ({ text, level, time }: Line) => {
      // Only a body of several lines, or from the user's own function, still has controls to escape.
      const safe = (cee ? text : withoutCookie(text)).replace(CONTROLS, printable);
      const fitted = cee && !fits(safe, room) ? `{"message":"${NOTHING_FITS}"}` : cutBytes(safe, room);
      next.handle({ text: header.text(level, time) + lead + fitted, level, time });
    });
    const handler = body({ ...framed, traits: { accepts: "lines", maxLineBytes: room } });
    const isHandler = typeof handler?.handle === "function";
    check(isHandler, "syslog", "body", "a formatter, such as json() or format(yourFunction)", body);
    return handler;
  };
}
