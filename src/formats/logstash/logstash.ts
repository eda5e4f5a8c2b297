import { isElasticsearchKey } from "../../core/collector_keys.ts";
import { addTags, type Fields, mergeFields } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { flag, integer, label, oneOf, readOptions, rule } from "../../core/options.ts";
import { allFields, createRecord, type LogRecord } from "../../core/record.ts";
import { isDataObject, put } from "../../core/values.ts";
import { hostName } from "../../runtime/host.ts";
import type { FieldsWriter, Write } from "../bytes/fields_writer.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { chunkOf, put as putChunk, writeAscii } from "../bytes/scratch.ts";
import { cutBytes } from "../cut_bytes.ts";
import { parentsOf } from "../field_paths.ts";
import { byteFormatter } from "../formatter.ts";
import { dataJson, keyJson } from "../json/encode.ts";
import { mappedFields, members, moveAside, within } from "../json/mapped_fields.ts";
import { jsonFields } from "../json/write_fields.ts";
import { writeString } from "../json/write_string.ts";
import { closeObject } from "../json/write_value.ts";
import { isTags, take } from "../known_fields.ts";
import { type LevelStyle, levelStyleRule, levelWriter } from "../level_style.ts";
import type { OptionRules } from "../option_rules.ts";
import { splitter } from "../split.ts";

/** Options of {@link logstash}. */
export interface LogstashOptions extends Partial<Limits> {
  /** The machine's name. Default: its own, where that may be read; otherwise `host` is left out. */
  hostname?: string;
  /** `"object"` writes `host` as ECS has it, `{ name }`; `"string"` writes the name alone. Default `"object"`. */
  hostStyle?: "object" | "string";
  /** How `severity` is written. A function is called once for each level, at construction. Default `"lower"`. */
  levelStyle?: LevelStyle;
  /** Leaves out the message's key when the message is empty. Default `false`. */
  omitEmptyMessage?: boolean;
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

const TEXT_KEYS = ["@timestamp", "@version", "message", "severity", "logger", "tags"];
const EVENT_KEYS = [...TEXT_KEYS, "@metadata", "host"];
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
  const { time, level, logger, bound } = record;
  return { time, level, message, logger, fields: mergeFields(added, record.fields), bound };
}

/** `objects` are the keys that the event's own dotted keys lie in, where a field must be an object too. */
function tagsAndFields(
  key: string,
  fixed: readonly string[],
  isReserved: (key: string) => boolean,
  objects: readonly string[] = [],
): FieldsWriter {
  return mappedFields({
    reads: ["tags", ...objects],
    isReserved,
    map(fields) {
      if (objects.length > 0) moveAside(fields, (name) => objects.includes(name) && !isDataObject(fields[name]));
      const tags = addTags(fixed, [take(fields, "tags", isTags) ?? []].flat()) as string[];
      return { [key]: tags.length > 0 || key === "@tags" ? tags : undefined };
    },
  });
}

function legacyBody(fixedTags: readonly string[], severityAndLogger: Write): Write {
  const split = splitter((key) => key === "tags");
  const tags = tagsAndFields("@tags", fixedTags, (key) => key === "tags");
  const fields = jsonFields(within(["severity", "logger"]));
  return (at, record, limits) => {
    const { picked, rest } = split(record);
    at = tags.write(at, createRecord({ time: record.time, fields: picked }), limits);
    return closeObject(fields.write(severityAndLogger(at, record, limits), rest, limits));
  };
}

/** The rules behind {@link LogstashOptions}. */
export function logstashRules(): OptionRules<LogstashOptions, "hostname"> {
  return {
    ...LIMIT_RULES,
    hostname: label(undefined),
    hostStyle: oneOf("object", "string"),
    levelStyle: levelStyleRule(),
    omitEmptyMessage: flag(false),
    tags: rule<readonly string[]>([], "an array of strings", (value) => Array.isArray(value) && isTags(value)),
    eventId: rule<boolean | string>(
      false,
      "true, false, or a key that is not the event's own and does not start with _",
      isEventIdOption,
    ),
    maxMessageBytes: integer(Infinity, 64),
    legacy: flag(false),
    mergeJsonMessage: flag(false),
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
  const settings = readOptions("logstash", options, logstashRules());
  const { legacy, maxMessageBytes, mergeJsonMessage } = settings;
  const name = settings.hostname ?? hostName();
  const tags = settings.tags.map((tag) => tag.toWellFormed());
  const idKey = settings.eventId === true ? "event_id" : settings.eventId;
  const idPrefix = idKey && chunkOf(keyJson(idKey) + '"');
  const timeKey = chunkOf('{"@timestamp":"');
  const afterTime = chunkOf('"' + (legacy ? members({ "@source": name }) : ',"@version":"1"'));
  const [messageKey, loggerKey] = [legacy ? "@message" : "message", "logger"].map(keyJson).map(chunkOf);
  const levelJson = levelWriter("logstash", settings.levelStyle, dataJson);
  const severity = levelChunks((level) => `${legacy ? ',"@fields":{' : ","}"severity":${levelJson(level)}`);
  const host = chunkOf(members({ host: name && settings.hostStyle === "object" ? { name } : name }));

  function severityAndLogger(at: number, { level, logger }: LogRecord, limits: Limits): number {
    at = putChunk(at, severity(level));
    return logger ? writeString(putChunk(at, loggerKey), logger, limits.maxStringLength) : at;
  }

  function currentBody(): Write {
    // Elasticsearch reads "message.id" as a part of `message`, and text can have no parts.
    const hostText = settings.hostStyle === "object" ? "host.name" : "host";
    const isInText = within([...TEXT_KEYS, hostText, ...idKey ? [idKey] : []]);
    const isReserved = (key: string): boolean => EVENT_KEYS.includes(key) || isInText(key) || isElasticsearchKey(key);
    const fields = tagsAndFields("tags", tags, isReserved, parentsOf(idKey || ""));
    return (at, record, limits) => fields.write(putChunk(severityAndLogger(at, record, limits), host), record, limits);
  }

  return byteFormatter("logstash", settings, () => {
    const body = legacy ? legacyBody(tags, severityAndLogger) : currentBody();
    return (at, given, limits) => {
      const record = mergeJsonMessage ? withJsonMessage(given) : given;
      at = putChunk(writeIsoTime(putChunk(at, timeKey), record.time), afterTime);
      if (record.message !== "" || !settings.omitEmptyMessage) {
        at = writeString(putChunk(at, messageKey), cutBytes(record.message, maxMessageBytes), limits.maxStringLength);
      }
      at = body(at, record, limits);
      return closeObject(idPrefix ? writeAscii(putChunk(at, idPrefix), crypto.randomUUID() + '"') : at);
    };
  });
}
