/** What each token of a `text()` template writes. */

import type { Level } from "../../core/levels.ts";
import type { Limits } from "../../core/limits.ts";
import { check } from "../../core/options.ts";
import type { LogRecord } from "../../core/record.ts";
import { printable } from "../../core/text.ts";
import { cutString, type DataObject } from "../../core/values.ts";
import { hostName, processId } from "../../runtime/host.ts";
import { LEVEL_LOOKS } from "../color.ts";
import { valueText } from "../logfmt/pairs.ts";
import { datePattern } from "../time/pattern.ts";
import { type ColorAliases, compileStyle, type Style } from "./colors.ts";
import type { Part, Piece, Vocabulary } from "./template.ts";

/** One record, while its line is written. */
export interface TextContext {
  readonly record: LogRecord;
  readonly limits: Limits;
  /** The fields that the template names, each under its whole path. */
  readonly named: DataObject;
  /** The other fields, as logfmt. */
  readonly metadata: string;
  readonly color: boolean;
}

/** The options that tokens read. */
export interface TokenSettings {
  readonly colors: ColorAliases;
  readonly emoji: Readonly<Partial<Record<Level, string>>>;
  readonly hostname: string | undefined;
  readonly utc: boolean;
}

const NAMES = "$date, $time, $level, $levelpad, $node, $pid, $logger, $message, $metadata, $tags, $emoji, " +
  "$fields.<name>, $color{…}, $reset or $$";
const LONGEST_LEVEL = "emergency".length;

const EMOJI: Record<Level, string> = {
  trace: "🔍",
  debug: "🐛",
  info: "💬",
  notice: "📣",
  warn: "🔶",
  error: "❌",
  critical: "🔥",
  alert: "🚨",
  emergency: "💀",
};

// A width with its alignment, a precision, or both.
const SIZE = /^(?:([<>^]?)(\d{1,3}))?(?:\.(\d{1,6}))?$/;

/** The first `count` characters, none of them split. */
function firstCharacters(text: string, count: number): string {
  return text.length <= count ? text : [...text.slice(0, count * 2)].slice(0, count).join("");
}

/** Compiles the tokens of one template, and notes which fields it shows. */
export class Tokens implements Vocabulary<TextContext> {
  /** The fields that have a place of their own in the template. */
  readonly placed: Set<string> = new Set();
  /** Whether the template has `$metadata`. */
  showsMetadata = false;
  readonly #settings: TokenSettings;
  #span: string[] = [];

  constructor(settings: TokenSettings) {
    this.#settings = settings;
  }

  literal(text: string): Piece<TextContext> {
    const style = text ? this.#style([]) : undefined;
    return ({ color, record }) => color && style ? style(text, record.level) : text;
  }

  token(name: string, modifiers: string = ""): Part<TextContext> {
    // A date's format comes last, since it may hold spaces and commas.
    const [, list, format] = /^(.*?)(?:\bformat=(.*))?$/s.exec(modifiers)!;
    const words = new Set(list.split(/[\s,]+/).filter(Boolean));
    const isDate = name === "date" || name === "time";
    check(isDate || format === undefined, "text", "a token with format=", "$date or $time", "$" + name);
    if (name === "color" || name === "reset") {
      check(name === "reset" || words.size > 0, "text", "$color", "followed by a colour, as in $color{red}", modifiers);
      this.#span = [...words];
      this.#style([]);
      return { write: () => "", isValue: false };
    }

    const value = this.#value(name, format, name === "level" && words.delete("short"));
    const upper = words.delete("upper");
    let [align, width, precision] = ["", 0, Infinity];
    for (const word of words) {
      const size = SIZE.exec(word);
      if (!size) continue;
      words.delete(word);
      if (size[2]) [align, width] = [size[1], Number(size[2])];
      if (size[3]) precision = Number(size[3]);
    }
    const style = this.#style([...words]);
    const write: Piece<TextContext> = (context) => {
      const raw = value(context) ?? "";
      // A width asks for a column, which stays even when it is empty.
      if (raw === "") return width > 0 ? " ".repeat(width) : undefined;
      const text = firstCharacters(printable(upper ? raw.toUpperCase() : raw), precision);
      const painted = context.color && style ? style(text, context.record.level) : text;
      if (text.length >= width * 2) return painted;
      const spare = Math.max(0, width - [...text].length);
      const before = align === ">" ? spare : align === "^" ? spare >> 1 : 0;
      return " ".repeat(before) + painted + " ".repeat(spare - before);
    };
    return { write, isValue: name !== "levelpad", standsApart: name === "metadata" };
  }

  #style(own: string[]): Style | undefined {
    const names = [...this.#span, ...own];
    return names.length > 0 ? compileStyle(names, this.#settings.colors) : undefined;
  }

  #value(name: string, format: string | undefined, short: boolean): Piece<TextContext> {
    const { emoji, hostname, utc } = this.#settings;
    switch (name) {
      case "date":
      case "time": {
        const write = datePattern("text", format ?? (name === "date" ? "YYYY-MM-DD" : "HH:mm:ss.SSS"), utc);
        return ({ record }) => write(record.time);
      }
      case "level":
        return ({ record }) => (short && LEVEL_LOOKS[record.level]?.[0]) || record.level;
      case "levelpad":
        return ({ record }) => "".padEnd(LONGEST_LEVEL - record.level.length);
      case "node":
      case "pid": {
        const fixed = name === "node" ? hostname ?? hostName() : processId()?.toString();
        return () => fixed;
      }
      case "logger":
      case "message":
        return ({ record, limits }) => cutString(record[name] ?? "", limits.maxStringLength);
      case "metadata":
        this.showsMetadata = true;
        return ({ metadata }) => metadata;
      case "tags":
        this.placed.add("tags");
        return ({ named }) => [named.tags ?? []].flat().map((tag) => `[${valueText(tag)}]`).join(" ");
      case "emoji":
        return ({ record }) => emoji[record.level] ?? EMOJI[record.level];
    }
    const [, bare, quoted] = /^fields(?:\.(.+)|\["(.*)"\])$/s.exec(name) ?? [];
    const field = bare ?? quoted;
    check(field !== undefined, "text", "a token", `one of ${NAMES}`, "$" + name);
    this.placed.add(field);
    return ({ named }) => {
      const data = Object.hasOwn(named, field) ? named[field] ?? undefined : undefined;
      return data === undefined ? undefined : valueText(data);
    };
  }
}
