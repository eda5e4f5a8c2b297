/** Removes the colours that programs write for a terminal. Other escapes stay, to be shown as text. */

const RAW = /\x1b\[[\d;:]{0,64}[mK]/g;
// A pair of backslashes is matched too, so that it is not taken for the start of an escape.
const ESCAPED = /\\\\|\\(?:u001[bB]|x1b)\[[\d;:]{0,64}[mK]/g;

/** `text` without colour codes. */
export function withoutColors(text: string): string {
  return text.includes("\x1b") ? text.replace(RAW, "") : text;
}

/** A line of JSON or logfmt without the colour codes inside its strings. */
export function withoutEscapedColors(line: string): string {
  return line.includes("\\") ? line.replace(ESCAPED, (match) => match === "\\\\" ? match : "") : line;
}
