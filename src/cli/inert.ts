import { printable } from "../core/text.ts";

/** `text` as one line that cannot steer a terminal. Tabs stay, since stack traces are indented with them. */
export function inert(text: string): string {
  return text.includes("\t") ? text.split("\t").map(printable).join("\t") : printable(text);
}
