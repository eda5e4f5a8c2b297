import type { Level } from "../../core/levels.ts";
import { check, checkFunction } from "../../core/options.ts";
import { ansi, LEVEL_LOOKS, type Paint, plain } from "../color.ts";

/**
 * How `pretty()` paints each part of a line. A level's entry paints its label, and HTTP statuses
 * borrow those of `info` (2xx), `notice` (3xx), `warn` (4xx) and `error` (5xx).
 */
export interface Theme extends Record<Level, Paint> {
  /** The time. Default: dim. */
  time: Paint;
  /** The logger's name and the tags. Default: magenta. */
  logger: Paint;
  /** The message, or a request's method and path. Default: bold. */
  message: Paint;
  /** The names of fields. Default: dim. */
  key: Paint;
  /** Text values. Default: unstyled. */
  string: Paint;
  /** Numbers, durations and sizes. Default: cyan. */
  number: Paint;
  /** Booleans, `null` and dates. Default: blue. */
  literal: Paint;
  /** An error's name and message. Default: red. */
  failure: Paint;
  /** Punctuation, the margin, a request's short id, the source location and the stack frames of libraries. Default: dim. */
  muted: Paint;
}

const STYLES: Record<Exclude<keyof Theme, Level>, string> = {
  time: "2",
  logger: "35",
  message: "1",
  key: "2",
  string: "",
  number: "36",
  literal: "34",
  failure: "31",
  muted: "2",
};

/** The default theme with the user's `changes`. Without `color`, it paints nothing. */
export function buildTheme(changes: Partial<Theme>, color: boolean): Theme {
  const theme: Record<string, Paint> = {};
  const levels = Object.entries(LEVEL_LOOKS).map(([level, [, style]]) => [level, style]);
  for (const [part, style] of [...Object.entries(STYLES), ...levels]) {
    theme[part] = color && style ? ansi(style) : plain;
  }
  for (const [part, paint = theme[part]] of Object.entries(changes)) {
    check(Object.hasOwn(theme, part), "pretty", "a part of the theme", `one of ${Object.keys(theme).join(", ")}`, part);
    checkFunction("pretty", `theme.${part}`, paint);
    if (color) theme[part] = paint;
  }
  return theme as unknown as Theme;
}
