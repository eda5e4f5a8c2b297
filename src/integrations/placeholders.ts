/** Arguments as other loggers take them: `%s` and its kin in a message, and functions as plain values. */

import { toData, unreadable } from "../core/values.ts";

/** The text for each letter that may follow a `%`. */
export type Placeholders = Readonly<Record<string, (value: unknown) => string>>;

/** A message with its placeholders filled, and the arguments that none took. */
export interface Filled {
  readonly text: string;
  readonly rest: readonly unknown[];
}

/** A placeholder without an argument stays as it is, and so does all of a message that has no arguments. */
export function fillPlaceholders(template: string, args: readonly unknown[], placeholders: Placeholders): Filled {
  if (args.length === 0 || !template.includes("%")) return { text: template, rest: args };
  let used = 0;
  const text = template.replace(/%([%a-zA-Z])/g, (placeholder, letter: string) => {
    if (letter === "%") return "%";
    if (used === args.length || !Object.hasOwn(placeholders, letter)) return placeholder;
    try {
      return placeholders[letter](args[used++]);
    } catch (error) {
      return unreadable(error);
    }
  });
  return { text, rest: args.slice(used) };
}

/** Any value as JSON, by the same rules as a field. */
export function asJson(value: unknown): string {
  return String(JSON.stringify(toData(value)));
}

/** `value` as an argument of our logger, which would call a function. */
export function uncalled(value: unknown): unknown {
  return typeof value === "function" ? (): unknown => value : value;
}
