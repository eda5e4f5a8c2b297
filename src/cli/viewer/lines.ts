/** Splits bytes into lines, however the file was saved. */

import { CEILING } from "../../core/limits.ts";

/** No formatter writes a longer line. A longer one is passed on in pieces, which keeps memory flat. */
export const MAX_LINE_LENGTH = CEILING.maxLineBytes;

const LINE_END = /\r\n?|\n/;
// The most bytes that it takes to tell the encodings apart.
const SIGNATURE_BYTES = 4;

/** How to decode. */
export interface Decoding {
  /** The encoding of input that has no byte order mark. Default: UTF-8, or UTF-16 if it looks like that. */
  readonly encoding?: string;
  /** Called once, with the line's number, if UTF-8 was assumed and some bytes are not UTF-8. */
  onStrayBytes(line: number): void;
}

function detectEncoding([a, b, c, d]: Uint8Array, given: string | undefined): string {
  if (a === 0x1f && b === 0x8b) throw new Error("it is compressed: pipe it through zcat");
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw new Error("it is UTF-32: save it as UTF-8 or UTF-16");
  }
  if (a === 0xff && b === 0xfe) return "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if (given) return given;
  if (a > 0 && b === 0 && c > 0 && d === 0) return "utf-16le";
  return a === 0 && b > 0 && c === 0 && d > 0 ? "utf-16be" : "utf-8";
}

/** `chunks`, with the first few joined until the encoding shows. A short first line is not held back. */
async function* withSignature(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array(0);
  for await (const chunk of chunks) {
    const bytes: Uint8Array = head?.length ? Uint8Array.from([...head, ...chunk]) : chunk;
    const waits: boolean = head !== undefined && bytes.length < SIGNATURE_BYTES && !(bytes[0] && bytes.at(-1) === 0x0a);
    head = waits ? bytes : undefined;
    if (!waits) yield bytes;
  }
  if (head?.length) yield head;
}

/** Gives a function that says whether a stream of UTF-8 has been valid so far. */
function utf8Checker(): (chunk?: Uint8Array) => boolean {
  const strict = new TextDecoder("utf-8", { fatal: true });
  return (chunk) => {
    try {
      strict.decode(chunk, { stream: chunk !== undefined });
      return true;
    } catch {
      return false;
    }
  };
}

/** Yields the lines that each chunk completes, without their ends: LF, CRLF or CR. */
export async function* readLines(chunks: AsyncIterable<Uint8Array>, decoding: Decoding): AsyncGenerator<string[]> {
  let decoder: TextDecoder | undefined;
  let isValid: ReturnType<typeof utf8Checker> | undefined;
  let rest = "";
  let afterReturn = false;
  let count = 0;

  function split(chunk?: Uint8Array): string[] {
    const text = decoder!.decode(chunk, { stream: chunk !== undefined });
    const lines = text.slice(afterReturn && text[0] === "\n" ? 1 : 0).split(LINE_END);
    if (text !== "") afterReturn = text.endsWith("\r");
    if (isValid && !isValid(chunk)) {
      isValid = undefined;
      decoding.onStrayBytes(count + 1 + Math.max(lines.findIndex((line) => line.includes("\ufffd")), 0));
    }
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    count += lines.length;
    if (rest !== "" && (chunk === undefined || rest.length > MAX_LINE_LENGTH)) {
      lines.push(rest);
      rest = "";
    }
    // Files that were joined have a byte order mark in the middle.
    return lines.map((line) => line[0] === "\ufeff" ? line.slice(1) : line);
  }

  for await (const chunk of withSignature(chunks)) {
    if (!decoder) {
      decoder = new TextDecoder(detectEncoding(chunk, decoding.encoding));
      if (decoder.encoding === "utf-8") isValid = utf8Checker();
    }
    yield split(chunk);
  }
  if (decoder) yield split();
}
