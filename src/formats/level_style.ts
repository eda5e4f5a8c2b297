/** The ways in which a format can write a level. */

import { type Level, LEVELS } from "../core/levels.ts";
import { check, type Rule, rule } from "../core/options.ts";
import { severityOf } from "../core/syslog_codes.ts";

/** How a level is written: its name, its name in capitals, syslog's number, or whatever a function gives. */
export type LevelStyle = "lower" | "upper" | "syslog" | ((level: Level) => string | number);

/** The rule for a {@link LevelStyle} option. */
export function levelStyleRule(): Rule<LevelStyle> {
  return rule<LevelStyle>(
    "lower",
    '"lower", "upper", "syslog" or a function',
    (value) => typeof value === "function" || value === "lower" || value === "upper" || value === "syslog",
  );
}

function styled(who: string, style: LevelStyle, level: Level): string | number {
  if (typeof style === "string") {
    return style === "syslog" ? severityOf(level) : style === "upper" ? level.toUpperCase() : level;
  }
  const value = style(level);
  if (typeof value === "string") return value.toWellFormed();
  check(Number.isFinite(value), who, `levelStyle("${level}")`, "a string or a number", value);
  return value;
}

/** Gives each level's text, which `spell` makes once. A level that a stage made up is spelt as it is. */
export function levelWriter(
  who: string,
  style: LevelStyle,
  spell: (value: string | number) => string,
): (level: Level) => string {
  const texts = new Map(LEVELS.map((level) => [level, spell(styled(who, style, level))]));
  return (level) => texts.get(level) ?? spell(String(level).slice(0, 16).toWellFormed());
}
