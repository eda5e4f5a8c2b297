/** Turns a message's bytes into text without losing any of them. */

/** A message as text. */
export interface MessageText {
  readonly text: string;
  /** False if some bytes were not UTF-8. They stand in the text as `\xNN`. */
  readonly valid: boolean;
}

// It drops a leading byte order mark.
const decoder = new TextDecoder();

/** Whether this byte only ends a message: NUL, line feed or carriage return. */
export function isTerminator(byte: number): boolean {
  return byte === 0 || byte === 0x0a || byte === 0x0d;
}

/** The length of the well-formed UTF-8 character at `index`, or 0 if there is none. */
function characterLength(bytes: Uint8Array, index: number): number {
  const lead = bytes[index];
  if (lead < 0x80) return 1;
  const length = lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // These bounds rule out overlong forms, surrogates and code points past U+10FFFF.
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (!(bytes[index + 1] >= lowest && bytes[index + 1] <= highest)) return 0;
  for (let offset = 2; offset < length; offset++) if ((bytes[index + offset] & 0xc0) !== 0x80) return 0;
  return length;
}

function escapeStrayBytes(bytes: Uint8Array): MessageText {
  const escaped = new Uint8Array(bytes.length * 4);
  let size = 0;
  for (let index = 0; index < bytes.length;) {
    const end = index + characterLength(bytes, index);
    if (end === index) {
      for (const digit of "\\x" + bytes[index++].toString(16)) escaped[size++] = digit.charCodeAt(0);
    }
    while (index < end) escaped[size++] = bytes[index++];
  }
  return { text: decoder.decode(escaped.subarray(0, size)), valid: size === bytes.length };
}

/** Decodes `bytes`, less a byte order mark before them and any terminators after them. */
export function messageText(bytes: Uint8Array): MessageText {
  let end = bytes.length;
  while (end > 0 && isTerminator(bytes[end - 1])) end--;
  const content = end < bytes.length ? bytes.subarray(0, end) : bytes;
  const text = decoder.decode(content);
  return text.includes("\ufffd") ? escapeStrayBytes(content) : { text, valid: true };
}

/** The first `maxBytes` of `bytes`, or up to three fewer, so that no character is split. */
export function headOf(bytes: Uint8Array, maxBytes: number): Uint8Array {
  let end = maxBytes;
  while (end > maxBytes - 3 && (bytes[end] & 0xc0) === 0x80) end--;
  return bytes.subarray(0, end);
}
