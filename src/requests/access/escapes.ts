/** Escapes for untrusted values. They work on bytes, one to a character, which is how headers arrive. */

import { printable } from "../../core/text.ts";

/** Makes a value safe for a line. */
export type Escape = (bytes: string) => string;

const UNSAFE = /[^ !#-[\]-~]/g;
const APACHE_NAMES: Record<string, string> = {
  '"': '"',
  "\\": "\\",
  "\b": "b",
  "\n": "n",
  "\r": "r",
  "\t": "t",
  "\v": "v",
};

const hex = (byte: string): string => byte.charCodeAt(0).toString(16).padStart(2, "0");

/** `text` in UTF-8, one byte to a character. */
export function toBytes(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text;
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("");
}

/** A header's value as bytes. It is that already, unless the runtime has decoded it. */
export function headerBytes(value: string): string {
  return /[^\0-\xff]/.test(value) ? toBytes(value) : value;
}

/** As mod_log_config escapes. */
export const apacheEscape: Escape = (bytes) =>
  bytes.replace(UNSAFE, (byte) => "\\" + (APACHE_NAMES[byte] ?? "x" + hex(byte)));

/** As nginx escapes by default. */
export const nginxEscape: Escape = (bytes) => bytes.replace(UNSAFE, (byte) => "\\x" + hex(byte).toUpperCase());

/** For the inside of a JSON string. */
export const jsonEscape: Escape = (bytes) => {
  if (bytes.search(UNSAFE) < 0) return bytes;
  const text = new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  return printable(JSON.stringify(text).slice(1, -1));
};
