/** Turns bytes into text, however the file was saved. */

import { textBytes } from "./bytes.ts";

// What a crash or logrotate's copytruncate leaves in a file.
const HOLE = /\0\0+/g;
// Files that were joined have a byte order mark at the start of a later line too.
const BOM = /^\ufeff/gm;

/** How to decode. */
export interface Decoding {
  /** The encoding of input that has no byte order mark. Default: UTF-8, or UTF-16 if it looks like that. */
  readonly encoding?: string;
  /** Called once, with the line's number, if UTF-8 was assumed and some bytes are not UTF-8. */
  onStrayBytes(line: number): void;
}

function detectEncoding([a, b, c, d]: Uint8Array, given: string | undefined): string {
  if (a === 0xff && b === 0xfe) return "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if (given) return given;
  if (a > 0 && b === 0 && c > 0 && d === 0) return "utf-16le";
  return a === 0 && b > 0 && c === 0 && d > 0 ? "utf-16be" : "utf-8";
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

function countLineEnds(text: string): number {
  let count = 0;
  for (let index = text.indexOf("\n"); index >= 0; index = text.indexOf("\n", index + 1)) count++;
  return count;
}

/** Yields the text of each chunk, with LF for CRLF, for CR and for a run of NULs. */
export async function* readText(chunks: AsyncIterable<Uint8Array>, decoding: Decoding): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let isValid: ReturnType<typeof utf8Checker> | undefined;
  let afterReturn = false;
  let inLine = false;
  let heldNuls = "";
  let lineEnds = 0;

  function closeHoles(text: string, isLast: boolean): string {
    const shrunk = text.replace(HOLE, "\0\0");
    // The run may go on in the next chunk.
    heldNuls = isLast ? "" : shrunk.endsWith("\0\0") ? "\0\0" : shrunk.endsWith("\0") ? "\0" : "";
    return shrunk.slice(0, shrunk.length - heldNuls.length).replace(HOLE, "\n");
  }

  function decode(chunk?: Uint8Array): string {
    let text = decoder!.decode(chunk, { stream: chunk !== undefined });
    const splitEnd = afterReturn && text[0] === "\n";
    if (text !== "") afterReturn = text.endsWith("\r");
    if (splitEnd) text = text.slice(1);
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    if (isValid && !isValid(chunk)) {
      isValid = undefined;
      decoding.onStrayBytes(lineEnds + 1 + countLineEnds(text.slice(0, Math.max(text.indexOf("\ufffd"), 0))));
    }
    if (isValid) lineEnds += countLineEnds(text);
    if (heldNuls || text.includes("\0")) text = closeHoles(heldNuls + text, chunk === undefined);
    if (text.includes("\ufeff")) text = text.replace(BOM, (mark, index) => index === 0 && inLine ? mark : "");
    if (text !== "") inLine = !text.endsWith("\n");
    return text;
  }

  for await (const chunk of textBytes(chunks)) {
    if (!decoder) {
      // Left to drop the mark itself, Deno's decoder also drops one in the middle of a line, after some cuts.
      decoder = new TextDecoder(detectEncoding(chunk, decoding.encoding), { ignoreBOM: true });
      if (decoder.encoding === "utf-8") isValid = utf8Checker();
    }
    yield decode(chunk);
  }
  if (decoder) yield decode();
}
