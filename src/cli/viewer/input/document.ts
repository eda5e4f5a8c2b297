/** Follows JSON that is not one object to a line, and hands on each record as soon as it is whole. */

import { CEILING } from "../../../core/limits.ts";

/** No formatter writes a longer line. Nothing longer is held, which keeps memory flat. */
export const MAX_LINE_LENGTH = CEILING.maxLineBytes;

// What the AWS and Google APIs put around a list of entries, and a key that only such an entry has.
const ENVELOPE = /^\s*\{\s*"(?:events|entries)"\s*:\s*$/;
const MAX_ENVELOPE_LENGTH = 64;
const ENTRY_KEY = /"(?:ingestionTime|logName)"\s*:/;
const WORD = /[\w.+-]/;
const WORD_START = /[\dtfnNI-]/;
const STRING_STOP = /["\\\n]/g;

/**
 * One or more JSON values that start on one line. The grammar is checked only far enough that text, or a line
 * that was cut short, is soon given back instead of swallowing the records after it.
 */
export class JsonDocument {
  /** Whether it has ended, at the end of a line. */
  done = false;

  readonly #emit: (text: string) => void;
  readonly #isRecord: (text: string) => boolean;
  /** The brackets that are open. */
  readonly #open: string[] = [];
  /** The last character outside strings that is no space, or `w` within a word. */
  #last = "";
  #inString = false;
  #escaped = false;
  /** The text that has been neither emitted nor found to be a list's punctuation. */
  #held = "";
  /** The depth of the members of the list that may hold records, or 0. */
  #listDepth = 0;
  /** Whether that list has had a record. Until then it may be just data, to be shown as it is. */
  #isLog = false;
  #earlier: string[] = [];
  #member = "";
  /** In the current piece, where the parts of `#held` and `#member` start. -1 is for outside a member. */
  #heldFrom = 0;
  #memberFrom = -1;

  constructor(emit: (text: string) => void, isRecord: (text: string) => boolean) {
    this.#emit = emit;
    this.#isRecord = isRecord;
  }

  /** Takes a line with its end, or a part of one. If this is not JSON after all, returns all that is unread. */
  feed(piece: string): string | undefined {
    this.#heldFrom = 0;
    if (this.#memberFrom > 0) this.#memberFrom = 0;
    for (let index = 0; index < piece.length; index++) {
      if (this.#inString && !this.#escaped) {
        STRING_STOP.lastIndex = index;
        if (!STRING_STOP.test(piece)) break;
        index = STRING_STOP.lastIndex - 1;
      }
      if (!this.#step(piece, index)) return this.#held + piece.slice(this.#heldFrom);
    }
    this.#held += piece.slice(this.#heldFrom);
    if (this.#memberFrom >= 0) this.#member += piece.slice(this.#memberFrom);
    return this.#held.length > MAX_LINE_LENGTH ? this.#held : undefined;
  }

  /** What is unread when the input ends too early. */
  unread(): string {
    return this.#held;
  }

  /** Returns whether the character can stand here. */
  #step(piece: string, index: number): boolean {
    const character = piece[index];
    if (this.#inString) {
      this.#inString = this.#escaped || character !== '"';
      this.#escaped = !this.#escaped && character === "\\";
      return character !== "\n";
    }
    const depth = this.#open.length;
    if (character === "\n" && depth === 0) return (this.#endValue(piece, index), this.done = true);
    if (character === " " || character === "\t" || character === "\n") {
      if (this.#last === "w") this.#last = '"';
      return true;
    }
    if (this.#last === "w" && WORD.test(character)) return true;
    const last = this.#last;
    const afterValue = last === '"' || last === "w" || last === "}" || last === "]";
    this.#last = character;
    switch (character) {
      case ":":
        return last === '"' && this.#open[depth - 1] === "{";
      case ",":
        if (!afterValue || depth === 0 || depth !== this.#listDepth) return afterValue;
        this.#endMember(piece, index);
        if (this.#isLog) this.#release(piece, index + 1);
        return true;
      case "}":
      case "]":
        return last !== ":" && this.#close(piece, index);
      default:
        return (depth === 0 ? character === "{" || last === "" : !afterValue) && this.#begin(piece, index, last);
    }
  }

  #begin(piece: string, index: number, last: string): boolean {
    const character = piece[index];
    const depth = this.#open.length;
    if (depth === 0 && last !== "") this.#endValue(piece, index);
    if (this.#open[depth - 1] === "{" && last !== ":" && character !== '"') return false;
    if (depth > 0 && depth === this.#listDepth) this.#memberFrom = index;
    if (character === '"') return this.#inString = true;
    if (character !== "{" && character !== "[") return (this.#last = "w", WORD_START.test(character));
    if (character === "[" && (depth === 0 || (depth === 1 && this.#opensEnvelope(piece, index)))) {
      this.#listDepth = depth + 1;
    }
    this.#open.push(character);
    return true;
  }

  #opensEnvelope(piece: string, index: number): boolean {
    return this.#held.length + index - this.#heldFrom < MAX_ENVELOPE_LENGTH &&
      ENVELOPE.test(this.#held + piece.slice(this.#heldFrom, index));
  }

  #close(piece: string, index: number): boolean {
    if (this.#open.pop() !== (piece[index] === "}" ? "{" : "[")) return false;
    if (this.#open.length === this.#listDepth && this.#listDepth > 0) this.#endMember(piece, index + 1);
    else if (this.#open.length < this.#listDepth) {
      this.#endMember(piece, index);
      this.#listDepth = 0;
      if (this.#isLog) this.#release(piece, index + 1);
    }
    return true;
  }

  /** Takes the held text up to `end`. */
  #release(piece: string, end: number): string {
    const text = this.#held + piece.slice(this.#heldFrom, end);
    this.#held = "";
    this.#heldFrom = end;
    return text;
  }

  #endMember(piece: string, end: number): void {
    if (this.#memberFrom < 0) return;
    const text = (this.#member + piece.slice(this.#memberFrom, end)).trimEnd();
    this.#member = "";
    this.#memberFrom = -1;
    this.#earlier.push(text);
    this.#isLog ||= this.#listDepth === 1 ? this.#isRecord(text) : ENTRY_KEY.test(text);
    if (!this.#isLog) return;
    for (const member of this.#earlier.splice(0)) this.#emit(member);
    this.#release(piece, end);
  }

  #endValue(piece: string, end: number): void {
    const text = this.#release(piece, end);
    // After a list of records, only an envelope's paging tokens are left.
    if (!this.#isLog) this.#emit(text);
    this.#isLog = false;
    this.#earlier = [];
  }
}
