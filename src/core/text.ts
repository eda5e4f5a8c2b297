/** Small string operations that every layer needs to agree on. */

// Controls, line separators and the bidirectional overrides, which reorder what a terminal shows.
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

const encoder = new TextEncoder();
let scratch: Uint8Array | undefined;

/** The size of `text` in UTF-8. Encoding it is faster than looking at its characters. */
export function utf8Length(text: string): number {
  scratch ??= new Uint8Array(1 << 16);
  for (let bytes = 0;;) {
    const { read, written } = encoder.encodeInto(text, scratch);
    bytes += written;
    if (read === text.length) return bytes;
    text = text.slice(read);
  }
}

/** `text` as UTF-8. The next call of this or of {@link utf8Length} may overwrite it. */
export function utf8Of(text: string): Uint8Array {
  scratch ??= new Uint8Array(1 << 16);
  if (text.length * 3 > scratch.length) return encoder.encode(text);
  return scratch.subarray(0, encoder.encodeInto(text, scratch).written);
}

/** One UTF-16 unit as `\uXXXX`. */
export function unicodeEscape(character: string): string {
  return "\\u" + character.charCodeAt(0).toString(16).padStart(4, "0");
}

/** `text` as one line that cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => character < " " ? JSON.stringify(character).slice(1, -1) : unicodeEscape(character),
  );
}

/** `text` without the spaces and quotes that env files leave around a value. */
export function unquote(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/s, "$2").trim();
}

/** What a thrown value says about itself. Never throws. */
export function describeError(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message || error);
  } catch {
    return "unknown error";
  }
}

/** `text` with URL passwords, bearer tokens and secret-looking query values hidden. */
export function hideCredentials(text: string): string {
  return text
    .replace(/(:\/\/)[^\s/]+@/g, "$1***@")
    .replace(/(\bBearer |[?&][\w-]{0,32}(?:token|key|secret|password|signature)=)[^\s&"]+/gi, "$1***");
}
