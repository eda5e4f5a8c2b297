import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { flag, integer, isObject, oneOf, readOptions, rule } from "../../core/options.ts";
import { printable } from "../../core/text.ts";
import { cutString } from "../../core/values.ts";
import { terminalColumns } from "../../runtime/process/terminal.ts";
import { workingFolder } from "../../runtime/process/working_folder.ts";
import { LEVEL_LOOKS, wantsColor } from "../color.ts";
import { fieldData, formatter } from "../formatter.ts";
import { isCaller, isRequest, isTags, take } from "../known_fields.ts";
import type { OptionRules } from "../option_rules.ts";
import { type TimeStyle, timeStyleRule, timeWriter } from "../time/style.ts";
import { Page, printableLines } from "./fields.ts";
import { hasFailed, takeRequest, takeRoutine } from "./request.ts";
import { buildTheme, type Theme } from "./theme.ts";

/** Options of {@link pretty}. */
export interface PrettyOptions extends Partial<Limits> {
  /** Whether to use colour. Default: on a terminal, unless `NO_COLOR` or `FORCE_COLOR` says otherwise. */
  color?: boolean;
  /** Replaces parts of the default theme. It applies only when colour is on. */
  theme?: Partial<Theme>;
  /** How the time is written, or `false` for none. Default `"clock"`. */
  timeStyle?: TimeStyle | false;
  /** Another spelling of `timeStyle`. */
  time?: "clock" | "datetime" | "iso" | false;
  /** Whether the time styles that name no zone are in UTC, rather than local time. Default `false`. */
  utc?: boolean;
  /** The column at which fields move to the next line: 40 or more, or `Infinity`. Default: the terminal's width, or 120. */
  width?: number;
  /**
   * Shortens a request's id, and keeps a request that went well to one line, by leaving out the routine
   * fields that do not fit. `false` shows every field. Default: `true` on a terminal.
   */
  compact?: boolean;
}

const USUAL_WIDTH = 120;
const LABEL_WIDTH = 6;

/** Those of two parts that are there, with a space between. */
function spaced(left: string | false | undefined, right: string | false): string {
  return left && right ? `${left} ${right}` : left || right || "";
}

/** Makes paths inside the working folder relative. Terminals can still open them. */
function pathShortener(): (text: string) => string {
  const folder = workingFolder()?.replace(/\/?$/, "/") ?? "/";
  const relative = (_: string, path: string): string =>
    folder !== "/" && path.startsWith(folder) ? path.slice(folder.length) : path;
  return (text) => text.replace(/(?<=^|[( ])(?:file:\/\/)?(\/(?![A-Z]:).*)/, relative);
}

/** The rules behind {@link PrettyOptions}. */
export function prettyRules(): OptionRules<PrettyOptions, "color" | "timeStyle" | "width" | "compact"> {
  return {
    ...LIMIT_RULES,
    color: flag(undefined),
    theme: rule<Partial<Theme>>({}, "an object", isObject),
    timeStyle: { ...timeStyleRule(false as const), fallback: undefined },
    time: oneOf<Required<PrettyOptions>["time"]>("clock", "datetime", "iso", false),
    utc: flag(false),
    width: { ...integer(USUAL_WIDTH, 40), fallback: undefined },
    compact: flag(undefined),
  };
}

/**
 * Writes each record for a person to read: short fields beside the message, nested ones and errors
 * beneath it, and requests summed up. Every line after a record's first starts with a margin, so
 * that logged text cannot pass for a record.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, pretty, stdout } from "@logpipe/logpipe";
 *
 * createLogger(pipe(pretty(), stdout())).info("order placed", { orderId: 42 });
 * // 09:15:00.007 INFO   order placed  orderId=42
 * ```
 */
export function pretty(options?: PrettyOptions): Formatter {
  const settings = readOptions("pretty", options, prettyRules());
  const { width, time, timeStyle = time } = settings;
  const colored = buildTheme(settings.theme, true);
  const timeValue = timeStyle && timeWriter("pretty", timeStyle, settings.utc);

  return formatter("pretty", settings, (destination) => {
    const theme = settings.color ?? wantsColor(destination) ? colored : buildTheme({}, false);
    const shortenPaths = pathShortener();
    const compact = settings.compact ?? destination.terminal;
    // The margin's bar stands just left of the message.
    const indent = (timeValue ? `${timeValue(Date.now())} `.length : 0) + LABEL_WIDTH + 1;
    const margin = `\n${" ".repeat(indent - 2)}${theme.muted("│")} `;

    return (record, limits) => {
      const level = Object.hasOwn(LEVEL_LOOKS, record.level) ? record.level : "info";
      const [label] = LEVEL_LOOKS[level];
      const head = (timeValue ? theme.time(`${timeValue(record.time)}`) + " " : "") + theme[level](label) +
        " ".repeat(LABEL_WIDTH + 1 - label.length);
      const fields = fieldData(record, limits);
      const isBrief = compact && isRequest(fields) && !hasFailed(fields);
      const { id, routine } = compact ? takeRoutine(fields) : {};
      const request = isRequest(fields) ? takeRequest(fields, theme) : "";
      const caller = take(fields, "caller", isCaller);
      const names = ([] as string[]).concat(take(fields, "tags", isTags) ?? []).map((tag) => `[${tag}]`);
      if (record.logger) names.unshift(cutString(record.logger, limits.maxStringLength) + ":");
      const message = request && record.message === "request" ? "" : cutString(record.message, limits.maxStringLength);
      const lines = printableLines(message.trimEnd()).map((line) => line && theme.message(line));
      lines[0] = spaced(
        spaced(id && theme.muted(printable(id)), names.length > 0 && theme.logger(printable(names.join(" ")))),
        spaced(lines[0], request),
      );

      // Asked for each record, since the window can be resized.
      const columns = width ?? (destination.terminal && terminalColumns() || USUAL_WIDTH);
      const page = new Page(lines, theme, Math.max(columns - indent, 20), shortenPaths);
      const rest = {};
      let words = page.words(fields, rest);
      if (compact) words = page.breakLong(words);
      if (caller) words.push(theme.muted(printable(`(${shortenPaths(caller.file)}:${caller.line})`)));
      // The fields follow the message's last line, two spaces after it.
      const last = lines.pop();
      page.flow(last ? last + " " : words.shift() ?? "", words, "");
      if (isBrief) lines.push(page.takeFitting(lines.pop()!, rest));
      if (routine) lines.push(page.fill(lines.pop()!, page.words(routine, {})));
      page.addFields(rest, "");
      // An object logged alone starts on the first line.
      if (lines[0] === "") lines.shift();
      return (head + lines.map((line) => line.trimEnd()).join(margin)).trimEnd();
    };
  });
}
