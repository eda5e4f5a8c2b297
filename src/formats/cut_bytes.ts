import { fits } from "./formatter.ts";

/** Enough for the marker that {@link cutBytes} leaves. */
export const MARKER_BYTES = 40;

/** `text` within `maxBytes` of UTF-8, its marker included. A character is never split. */
export function cutBytes(text: string, maxBytes: number): string {
  if (fits(text, maxBytes)) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(Math.max(0, maxBytes - MARKER_BYTES)));
  return `${text.slice(0, read)}[Truncated: ${text.length - read} more characters]`;
}
