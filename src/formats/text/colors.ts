/** The names of colours in a `text()` template. */

import { type Level, LEVELS } from "../../core/levels.ts";
import { check } from "../../core/options.ts";
import { ansi, LEVEL_LOOKS, type Paint } from "../color.ts";

/** Paints text as the template asks, which may depend on the record's level. */
export type Style = (text: string, level: Level) => string;

/** The user's own colours: other names, separated by spaces, or a function. */
export type ColorAliases = Readonly<Record<string, string | Paint>>;

const HUES = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
const EFFECTS = ["", "bold", "dim", "italic", "underline", "", "", "inverse"];

function ansiParameters(name: string): string | undefined {
  if (name && EFFECTS.includes(name)) return String(EFFECTS.indexOf(name));
  if (Object.hasOwn(LEVEL_LOOKS, name)) return LEVEL_LOOKS[name as Level][1];
  const [, background, bright, hue] = /^(bg_)?(bright_)?(.*)$/s.exec(
    name.replace(/gr[ae]y$/, "bright_black").replace(/purple$/, "magenta"),
  )!;
  const base = background ? 40 : 30;
  if (HUES.includes(hue)) return String(base + (bright ? 60 : 0) + HUES.indexOf(hue));
  if (bright || !/^#[\da-f]{6}$/i.test(hue)) return undefined;
  return `${base + 8};2;${hue.match(/\w\w/g)!.map((pair) => parseInt(pair, 16)).join(";")}`;
}

/** Compiles names such as `bold red`, `#ff8800`, `level` or an alias. */
export function compileStyle(names: readonly string[], aliases: ColorAliases): Style {
  const styles = names.map((name): Style => {
    if (Object.hasOwn(aliases, name)) {
      // An alias may build on the colour whose name it takes, and cannot loop.
      const { [name]: alias, ...others } = aliases;
      return typeof alias === "string" ? compileStyle(alias.trim().split(/[\s,]+/), others) : (text) => alias(text);
    }
    if (name === "level") {
      const byLevel = new Map(LEVELS.map((level) => [level, compileStyle([level], aliases)]));
      return (text, level) => byLevel.get(level)?.(text, level) ?? text;
    }
    const parameters = ansiParameters(name);
    const known = [
      ...HUES,
      "purple",
      "gray",
      "bright_<colour>",
      "bg_<colour>",
      "#rrggbb",
      ...EFFECTS.filter(Boolean),
      "level",
    ];
    check(parameters, "text", "a colour", `one of ${[...known, ...Object.keys(aliases)].join(", ")}`, name);
    return ansi(parameters);
  });
  return (text, level) => styles.reduceRight((painted, style) => style(painted, level), text);
}
