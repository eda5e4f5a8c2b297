/** Splits text into the parts that may each be a record: lines, members of a JSON array, and indented objects. */

import { JsonDocument, MAX_LINE_LENGTH } from "./document.ts";

const OPENS_LIST = /^[ \t]*\[[ \t]*\{/;
const OPENS_OBJECT = /^[ \t]*\{[ \t]*"/;
const BRACKET_ALONE = /^[ \t]*[[{][ \t]*$/;
const ENDS_OBJECT = /\},?[ \t]*$/;
// An unfinished line is looked at while it is short, and once more when it has grown long.
const [SHORT, LONG] = [64, 1 << 20];

function opensDocument(line: string): boolean {
  // Firehose writes objects one after another.
  if (line[0] === "{" && line[line.length - 1] === "}") return line.includes("}{");
  return OPENS_OBJECT.test(line)
    ? !ENDS_OBJECT.test(line.slice(-SHORT))
    : OPENS_LIST.test(line) || BRACKET_ALONE.test(line);
}

/** Takes text whose lines end in LF. A part over {@link MAX_LINE_LENGTH} is passed on in pieces. */
export class Splitter {
  readonly #emit: (text: string) => void;
  readonly #isRecord: (text: string) => boolean;
  #document: JsonDocument | undefined;
  /** The unfinished line, outside a document. */
  #rest = "";
  /** Whether the current line has been tried as JSON. */
  #isText = false;

  constructor(emit: (text: string) => void, isRecord: (text: string) => boolean) {
    this.#emit = emit;
    this.#isRecord = isRecord;
  }

  /** Emits the parts that `text` completes. */
  push(text: string): void {
    const lines = text.split("\n");
    const unfinished = lines.pop()!;
    for (const line of lines) this.#take(line, true);
    if (unfinished !== "") this.#take(unfinished, false);
  }

  /** Emits what is left. */
  end(): void {
    if (this.#rest !== "" || this.#document) this.#take("", true);
    for (const line of this.#document?.unread().split("\n") ?? []) this.#emit(line);
    this.#document = undefined;
  }

  #take(piece: string, endsLine: boolean): void {
    if (!this.#document) {
      const before = this.#rest.length;
      const line = this.#rest + piece;
      const opens = !this.#isText && (endsLine ? opensDocument(line) : this.#opensEarly(line, before));
      const isWhole = endsLine || line.length > MAX_LINE_LENGTH;
      this.#rest = opens || isWhole ? "" : line;
      if (!opens) {
        if (isWhole) this.#isText = !endsLine;
        return isWhole ? this.#emit(line) : undefined;
      }
      this.#document = new JsonDocument(this.#emit, this.#isRecord);
      piece = line;
    }
    const unread = this.#document.feed(endsLine ? piece + "\n" : piece);
    if (unread !== undefined) this.#giveUp(endsLine ? unread.slice(0, -1) : unread, endsLine);
    else if (this.#document.done) this.#document = undefined;
  }

  #opensEarly(line: string, before: number): boolean {
    return (before < SHORT && OPENS_LIST.test(line)) ||
      (before < LONG && line.length >= LONG && OPENS_OBJECT.test(line));
  }

  /** Only the line that broke a document may open the next one, so no text is scanned more than twice. */
  #giveUp(unread: string, endsLine: boolean): void {
    this.#document = undefined;
    const lines = unread.split("\n");
    const current = lines.pop()!;
    for (const line of lines) this.#emit(line);
    this.#isText = lines.length === 0;
    this.#take(current, endsLine);
  }
}
