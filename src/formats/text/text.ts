import type { Formatter } from "../../core/handler.ts";
import { type Level, LEVELS } from "../../core/levels.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { check, flag, isObject, label, readOptions, rule } from "../../core/options.ts";
import { toDataFields } from "../../core/values.ts";
import { type Paint, wantsColor } from "../color.ts";
import { pathSplitter } from "../field_paths.ts";
import { formatter } from "../formatter.ts";
import { logfmtStyle } from "../logfmt/encode.ts";
import { pairsText } from "../logfmt/pairs.ts";
import type { OptionRules } from "../option_rules.ts";
import { compileTemplate } from "./template.ts";
import { Tokens } from "./tokens.ts";

/** The name of a ready-made template. */
export type TextPreset = "simple" | "detail" | "color" | "emoji" | "request";

/** Options of {@link text}. */
export interface TextOptions extends Partial<Limits> {
  /** Whether the template's colours show. Default: on a terminal, unless `NO_COLOR` or `FORCE_COLOR` says otherwise. */
  color?: boolean;
  /**
   * Colours of your own, each made of others (`"bold #ff8800"`) or a function. One that is named after
   * a level becomes that level's colour. Default: none.
   */
  colors?: Readonly<Record<string, string | Paint>>;
  /** What `$emoji` writes, for the levels that should differ from the default. */
  emoji?: Readonly<Partial<Record<Level, string>>>;
  /** What `$node` writes. Default: the machine's name, where that may be read. */
  hostname?: string;
  /** Writes `$date` and `$time` in UTC rather than local time. Default `false`. */
  utc?: boolean;
}

const PRESETS: Record<TextPreset, string> = {
  simple: "$time [$level] $logger: $tags $message $metadata",
  detail: "$date $time $node [$level]$levelpad $logger: $tags $message $metadata",
  color: "$time{dim} $level{short 6 level} $logger{magenta} $tags{magenta} $message $metadata{dim}",
  emoji: "$time $emoji $logger: $tags $message $metadata",
  request: "$time $level{short 6 level} $logger: $message $fields.method{bold} $fields.path " +
    "$fields.status{level} $fields.duration_ms{}ms $fields.bytes{}B $metadata{dim}",
};

function isTable(value: unknown, test: (key: string, entry: unknown) => boolean): boolean {
  return isObject(value) && Object.entries(value).every(([key, entry]) => test(key, entry));
}

/** The rules behind {@link TextOptions}. */
export function textRules(): OptionRules<TextOptions, "color" | "hostname"> {
  return {
    ...LIMIT_RULES,
    color: flag(undefined),
    colors: rule(
      {},
      "an object of strings and functions",
      (value) => isTable(value, (_, color) => typeof color === "string" || typeof color === "function"),
    ),
    emoji: rule(
      {},
      "an object from levels to strings",
      (value) => isTable(value, (level, emoji) => LEVELS.includes(level as Level) && typeof emoji === "string"),
    ),
    hostname: label(undefined),
    utc: flag(false),
  };
}

/**
 * Writes each record as one line, to a template or a preset.
 *
 * The tokens are `$date`, `$time`, `$level`, `$levelpad`, `$node`, `$pid`, `$logger`, `$message`,
 * `$tags`, `$emoji`, `$fields.<name>`, and `$metadata` for the other fields. Braces after a token
 * give a width (`<8`, `>8`, `^8`), a precision that cuts (`.20`), `upper`, colours and a date's
 * `format=`. `$color{red}` paints up to `$reset`. A missing value takes its brackets and its space with it.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout, text } from "@logpipe/logpipe";
 *
 * const line = text("$time{format=HH:mm} $level{upper <5 level} [$logger] $message #$fields.orderId $metadata");
 * createLogger(pipe(line, stdout())).info("order placed", { orderId: 42, total: 19.9 });
 * // 09:15 INFO  order placed #42 total=19.9
 * ```
 *
 * @param template A template, or the name of a preset. Default `"simple"`.
 * @param options Colours, emoji and limits.
 */
export function text(
  template: TextPreset | (string & Record<never, never>) = "simple",
  options?: TextOptions,
): Formatter {
  const isPreset = Object.hasOwn(PRESETS, template);
  const accepts = `text with a $token, or one of ${Object.keys(PRESETS).join(", ")}`;
  check(
    typeof template === "string" && (isPreset || template.includes("$")),
    "text",
    "the template",
    accepts,
    template,
  );
  const settings = readOptions("text", options, textRules());
  const tokens = new Tokens(settings);
  const write = compileTemplate(isPreset ? PRESETS[template as TextPreset] : template, tokens);
  const { placed, showsMetadata } = tokens;

  return formatter("text", settings, (destination) => {
    const color = settings.color ?? wantsColor(destination);
    const split = pathSplitter(placed);
    const pairs = pairsText(logfmtStyle(() => false));
    return (record, limits) => {
      const { picked, rest } = split(record);
      const metadata = showsMetadata ? pairs(rest, limits).slice(1) : "";
      return (write({ record, limits, named: toDataFields(picked, limits), metadata, color }) ?? "").trimEnd();
    };
  });
}
