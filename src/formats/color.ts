/** When to use colour, and how each level looks. */

import type { Traits } from "../core/handler.ts";
import type { Level } from "../core/levels.ts";
import { colorIsDisabled, readEnv } from "../runtime/host.ts";

/** Styles a piece of text. The functions of `@std/fmt/colors`, chalk and picocolors all fit. */
export type Paint = (text: string) => string;

/** Leaves text as it is. */
export const plain: Paint = (text) => text;

/** Paints with ANSI parameters, such as `1;31`. */
export function ansi(parameters: string): Paint {
  return (text) => `\x1b[${parameters}m${text}\x1b[0m`;
}

/** Each level's short name and ANSI style. The basic colours follow the terminal's palette, dark or light. */
export const LEVEL_LOOKS: Readonly<Record<Level, readonly [label: string, style: string]>> = {
  trace: ["TRACE", "2"],
  debug: ["DEBUG", "34"],
  info: ["INFO", "32"],
  notice: ["NOTICE", "36"],
  warn: ["WARN", "1;33"],
  error: ["ERROR", "1;31"],
  critical: ["CRIT", "1;7;31"],
  alert: ["ALERT", "1;7;31"],
  emergency: ["EMERG", "1;7;35"],
};

/** `FORCE_COLOR` decides if it is set, then `NO_COLOR` and `TERM=dumb`, then whether a person is watching. */
export function wantsColor(destination: Traits): boolean {
  const forced = readEnv("FORCE_COLOR");
  if (forced) return forced !== "0" && forced !== "false";
  return destination.terminal === true && !colorIsDisabled() && readEnv("TERM") !== "dumb";
}
