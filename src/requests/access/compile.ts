/** Compiles an access log's format, once. */

import { check, showValue } from "../../core/options.ts";
import { fits } from "../../formats/formatter.ts";
import { apacheToken } from "./apache.ts";
import type { Entry, Token } from "./entry.ts";
import { apacheEscape, type Escape, jsonEscape, nginxEscape } from "./escapes.ts";
import { nginxToken } from "./nginx.ts";

/** A format that is ready for use. */
export interface AccessFormat {
  readonly needsId: boolean;
  readonly isPreset: boolean;
  /** The line for `entry`. The longest values are cut if it would take more than `maxBytes`. */
  render(entry: Entry, maxBytes: number): string;
}

type Part = (entry: Entry, maxValueBytes: number) => string;

const COMMON = '%h %l %u %t "%r" %>s %b';
const REFERER_AND_AGENT = '"%{Referer}i" "%{User-agent}i"';

function presets(): Map<string, string> {
  return new Map([
    ["common", COMMON],
    ["common_vhost", `%v ${COMMON}`],
    ["clf", COMMON],
    ["clf_vhost", `%v ${COMMON}`],
    ["combined", `${COMMON} ${REFERER_AND_AGENT}`],
    ["combined_vhost", `%v ${COMMON} ${REFERER_AND_AGENT}`],
    ["agent", "%{User-agent}i"],
    ["referer", "%{Referer}i -> %U"],
    ["rack", `${COMMON} $request_time{4}`],
  ]);
}

const SYNTAX = [
  /(?<doubled>%%|\$\$)/,
  // What a configuration file would have unescaped.
  /\\(?<escaped>["t])/,
  /%(?<modifiers>[<>!\d,]*)(?:\{(?<argument>[^}]*)\})?[<>]?(?<letter>[A-Za-z^{])/,
  // After a time, braces without a conversion are plain text.
  /\$(?<taker>env|request_time|time_(?:local|utc)(?=\{[^}]*%))\{(?<given>[^}]*)\}/,
  /\$(?:(?<name>header\.[\w-]+|[A-Za-z_]\w*)|\{(?<braced>[^}]*)\}|\{\w*)/,
];

function tokenPart(token: Token, escape: Escape): Part {
  const missing = escape === jsonEscape ? "" : "-";
  return (entry, maxValueBytes) => {
    const value = token.read(entry);
    if (value === undefined || (value === "" && !token.mayBeEmpty)) return missing;
    if (token.trusted || typeof value === "number") return `${value}`;
    if (value.length <= maxValueBytes) return escape(value);
    return escape(
      `${value.slice(0, maxValueBytes)}...${token.keepsLastWord ? value.slice(value.lastIndexOf(" ")) : ""}`,
    );
  };
}

/** Compiles a preset's name or a format string. `own` holds the user's tokens. */
export function compileFormat(
  who: string,
  format: string,
  own: ReadonlyMap<string, Token>,
  json: boolean,
): AccessFormat {
  const source = presets().get(format.toLowerCase()) ?? format;
  check(!/[\r\n]/.test(source), who, "format", "one line", format);
  const tokens: Token[] = [];
  const parts: (string | Part)[] = [];
  let end = 0;

  for (const match of source.matchAll(new RegExp(SYNTAX.map((each) => each.source).join("|"), "g"))) {
    const { doubled, escaped, modifiers, argument = "", letter, taker, given, name, braced = "" } = match.groups!;
    parts.push(source.slice(end, match.index));
    end = match.index + match[0].length;
    if (doubled || escaped) {
      parts.push(doubled?.[0] ?? (escaped === "t" ? "\t" : json ? match[0] : '"'));
      continue;
    }
    const token = letter
      ? (letter === "x" ? own.get(argument) : apacheToken(modifiers, argument, letter))
      : own.get(name ?? braced) ?? nginxToken(taker ?? name ?? braced, given);
    if (!token) {
      throw new TypeError(
        `${who}(): unknown token ${showValue(match[0])} in the format: ` +
          `define it in the option tokens, or write ${match[0][0].repeat(2)} for a plain ${match[0][0]}`,
      );
    }
    tokens.push(token);
    parts.push(tokenPart(token, json ? jsonEscape : letter ? apacheEscape : nginxEscape));
  }
  parts.push(source.slice(end));
  const accepts = `one of ${[...presets().keys()].join(", ")}, or a text with at least one %directive or $variable`;
  check(tokens.length > 0, who, "format", accepts, format);

  const steps = parts.filter((part) => part !== "");
  function fill(entry: Entry, maxValueBytes: number): string {
    let text = "";
    for (const step of steps) text += typeof step === "string" ? step : step(entry, maxValueBytes);
    return text;
  }
  return {
    needsId: tokens.some((token) => token.needsId),
    isPreset: source !== format,
    render(entry, maxBytes): string {
      let text = fill(entry, Infinity);
      // Cutting values, not the line, keeps every column and every quote.
      for (let size = maxBytes; size > 0 && !fits(text, maxBytes);) text = fill(entry, size = Math.floor(size * 0.7));
      return text;
    },
  };
}
