import { isElasticsearchKey } from "../../core/collector_keys.ts";
import { addTags, type Fields, mergeFields } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { flag, integer, label, oneOf, readOptions, rule } from "../../core/options.ts";
import { allFields, createRecord, type LogRecord } from "../../core/record.ts";
import { isoTime } from "../../core/time.ts";
import { put } from "../../core/values.ts";
import { hostName } from "../../runtime/host.ts";
import { cutBytes } from "../cut_bytes.ts";
import { formatter, type Render } from "../formatter.ts";
import { fieldsWriter, stringJson } from "../json/encode.ts";
import { mappedFields, members } from "../json/mapped_fields.ts";
import { isTags, take } from "../known_fields.ts";
import { splitter } from "../split.ts";

/** Options of {@link logstash}. */
export interface LogstashOptions extends Partial<Limits> {
  /** The machine's name. Default: its own, where that may be read; otherwise `host` is left out. */
  hostname?: string;
  /** `"object"` writes `host` as ECS has it, `{ name }`; `"string"` writes the name alone. Default `"object"`. */
  hostStyle?: "object" | "string";
  /** Tags for every event, before the record's own. Default: none. */
  tags?: readonly string[];
  /** Gives each event a UUID, for de-duplication: under `event_id` if `true`, or under this key. Default `false`. */
  eventId?: boolean | string;
  /** Cuts the message to this many bytes of UTF-8, its marker included. At least 64. Default: no cap of its own. */
  maxMessageBytes?: number;
  /** Writes the shape from before Logstash 1.2: `@source`, `@message`, `@tags` and `@fields`. Default `false`. */
  legacy?: boolean;
  /** Turns a message that is a JSON object into fields. `redact` has seen them only as text. Default `false`. */
  mergeJsonMessage?: boolean;
}

const EVENT_KEYS = ["@timestamp", "@version", "@metadata", "message", "severity", "logger", "host", "tags"];
const LEGACY_KEYS = ["@source", "@message", "@tags", "@fields"];

function isEventIdOption(value: unknown): boolean {
  if (typeof value !== "string") return typeof value === "boolean";
  return /^[^_]/.test(value) && !EVENT_KEYS.includes(value) && !LEGACY_KEYS.includes(value);
}

/** Keeps the digits of an integer that a double would round, where the runtime gives them. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const rounded = typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? "");
  return rounded ? context!.source : value;
}

/** A message may come from anywhere, so its keys give way to the record's own fields. */
function withJsonMessage(record: LogRecord): LogRecord {
  if (!/^\s*\{/.test(record.message)) return record;
  let parsed: Fields;
  try {
    parsed = JSON.parse(record.message, keepDigits);
  } catch {
    return record;
  }
  const own = allFields(record);
  const added: Record<string, unknown> = {};
  let message = "";
  for (const [key, value] of Object.entries(parsed)) {
    let name = key;
    while (Object.hasOwn(own, name) || Object.hasOwn(added, name)) name = "fields." + name;
    if (key === "message" && typeof value === "string") message = value;
    else put(added, name, value);
  }
  return { ...record, message, fields: mergeFields(added, record.fields) };
}

function tagsAndFields(key: string, fixed: readonly string[], isReserved: (key: string) => boolean): Render {
  return mappedFields({
    reads: ["tags"],
    isReserved,
    map(fields) {
      const tags = addTags(fixed, [take(fields, "tags", isTags) ?? []].flat()) as string[];
      return { [key]: tags.length > 0 || key === "@tags" ? tags : undefined };
    },
  });
}

function severityAndLogger(record: LogRecord, limits: Limits): string {
  const logger = record.logger ? `,"logger":${stringJson(record.logger, limits.maxStringLength)}` : "";
  return `"severity":${stringJson(record.level, 16)}${logger}`;
}

function legacyBody(fixedTags: readonly string[]): Render {
  const split = splitter((key) => key === "tags");
  const tagsJson = tagsAndFields("@tags", fixedTags, (key) => key === "tags");
  const fieldsJson = fieldsWriter((key) => key === "severity" || key === "logger");
  return (record, limits) => {
    const { picked, rest } = split(record);
    const tags = tagsJson(createRecord({ time: record.time, fields: picked }), limits);
    return `${tags},"@fields":{${severityAndLogger(record, limits)}${fieldsJson(rest, limits)}}`;
  };
}

/**
 * Writes each record as a Logstash event, for the `json` and `json_lines` codecs. A field whose name
 * Logstash or Elasticsearch keeps for itself is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { logstash } from "@logpipe/logpipe/formats";
 *
 * createLogger(pipe(logstash({ tags: ["checkout"], eventId: true }), stdout())).info("order placed", { orderId: 42 });
 * ```
 */
export function logstash(options?: LogstashOptions): Formatter {
  const settings = readOptions("logstash", options, {
    ...LIMIT_RULES,
    hostname: label(undefined),
    hostStyle: oneOf("object", "string"),
    tags: rule<readonly string[]>([], "an array of strings", (value) => Array.isArray(value) && isTags(value)),
    eventId: rule<boolean | string>(
      false,
      "true, false, or a key that is not the event's own and does not start with _",
      isEventIdOption,
    ),
    maxMessageBytes: integer(Infinity, 64),
    legacy: flag(false),
    mergeJsonMessage: flag(false),
  });
  const { legacy, maxMessageBytes, mergeJsonMessage } = settings;
  const name = settings.hostname ?? hostName();
  const tags = settings.tags.map((tag) => tag.toWellFormed());
  const idKey = settings.eventId === true ? "event_id" : settings.eventId;
  const idPrefix = idKey && `,${stringJson(idKey, Infinity)}:`;
  const reserved = new Set([...EVENT_KEYS, idKey]);
  const beforeMessage = legacy ? `${members({ "@source": name })},"@message":` : ',"@version":"1","message":';
  const host = members({ host: name && settings.hostStyle === "object" ? { name } : name });

  function currentBody(): Render {
    // Elasticsearch reads "host.name" as a part of `host`.
    const isReserved = (key: string): boolean => reserved.has(key) || key === "host.name" || isElasticsearchKey(key);
    const fieldsJson = tagsAndFields("tags", tags, isReserved);
    return (record, limits) => `,${severityAndLogger(record, limits)}${host}${fieldsJson(record, limits)}`;
  }

  return formatter("logstash", settings, () => {
    const body = legacy ? legacyBody(tags) : currentBody();
    return (given, limits) => {
      const record = mergeJsonMessage ? withJsonMessage(given) : given;
      const message = stringJson(cutBytes(record.message, maxMessageBytes), limits.maxStringLength);
      const id = idPrefix ? `${idPrefix}"${crypto.randomUUID()}"` : "";
      return `{"@timestamp":"${isoTime(record.time)}"${beforeMessage}${message}${body(record, limits)}${id}}`;
    };
  });
}
