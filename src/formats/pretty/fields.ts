/** Lays out values and errors for `pretty()`. */

import { printable } from "../../core/text.ts";
import { type DataObject, isDataObject, type LogData, put } from "../../core/values.ts";
import { errorParts } from "../known_fields.ts";
import type { Theme } from "./theme.ts";

const STYLES = /\x1b\[[\d;]*m/g;
const BARE_KEY = /^[\p{L}\p{N}_$@./-]+$/u;
// Unquoted, such text could be taken for another type, or for the next field.
const AMBIGUOUS = /^(|true|false|null|-?\d+(\.\d+)?)$|^[[{]|[\s"=\\]/;
const LIBRARY_FRAME = /node_modules|[( ](ext|node|bun|native|https?):|\((<anonymous>|native)\)/;
const INDENT = "  ";

/** The columns that `text` takes, roughly. */
function columns(text: string): number {
  return (text.includes("\x1b") ? text.replace(STYLES, "") : text).length;
}

/** The lines of `text`, each safe to print. */
export function printableLines(text: string): string[] {
  return (text.includes("\n") ? text.split(/\r?\n/) : [text]).map((line) => printable(line.replaceAll("\t", INDENT)));
}

function isTall(data: LogData): boolean {
  return typeof data === "string" && data.trim().includes("\n");
}

/** The heading is shown already. It is dropped only where it is the same, since a message can be changed. */
function withoutHeading(stack: string, message: string): string {
  const start = /^[\w$]*(?: \[\w+\])?(?:: )?/.exec(stack)![0].length;
  return (stack + "\n").startsWith(message + "\n", start) ? stack.slice(start + message.length) : stack;
}

/** Writes a record's fields after its message. */
export class Page {
  /** Without the margin. */
  readonly #lines: string[];
  readonly #theme: Theme;
  readonly #width: number;
  readonly #shortenPaths: (text: string) => string;

  constructor(lines: string[], theme: Theme, width: number, shortenPaths: (text: string) => string) {
    this.#lines = lines;
    this.#theme = theme;
    this.#width = width;
    this.#shortenPaths = shortenPaths;
  }

  /** Writes `line` with `words` while they fit, and the others on new lines at `indent`. */
  flow(line: string, words: string[], indent: string): void {
    let used = columns(line);
    for (const word of words) {
      const size = columns(word) + 1;
      used += size;
      if (used <= this.#width) line += " " + word;
      else {
        this.#lines.push(line);
        line = indent + word;
        used = indent.length + size - 1;
      }
    }
    this.#lines.push(line);
  }

  /** `words`, with those that are too long for any line broken at their spaces. */
  breakLong(words: string[]): string[] {
    return words.flatMap((word) => columns(word) > this.#width ? word.split(" ") : word);
  }

  /** `line` with as many of `words` as it has room for. */
  fill(line: string, words: string[]): string {
    for (const word of words) if (columns(line + word) < this.#width) line += " " + word;
    return line;
  }

  /** `line` with those of `fields` that it has room for, nested ones too. They are taken out of `fields`. */
  takeFitting(line: string, fields: DataObject): string {
    for (const [key, data] of Object.entries(fields)) {
      const start = `${line} ${this.#key(key, "=")}`;
      const value = this.#oneLine(data, this.#width - columns(start));
      if (value === undefined || columns(start + value) > this.#width) continue;
      line = start + value;
      delete fields[key];
    }
    return line;
  }

  /** The fields that are short and flat, as `key=value`. The others are put in `rest`, since `delete` is slow. */
  words(fields: DataObject, rest: DataObject): string[] {
    const words: string[] = [];
    for (const key of Object.keys(fields)) {
      const data = fields[key];
      const value = isDataObject(data) ? undefined : this.#oneLine(data, this.#width / 2, true);
      if (value === undefined) put(rest, key, data);
      else words.push(this.#key(key, "=") + value);
    }
    return words;
  }

  /** Writes each field on lines of its own. An error needs no label where its key only says that it is one. */
  addFields(fields: DataObject, indent: string): void {
    for (const [key, data] of Object.entries(fields)) {
      const obvious = indent === "" && (key === "error" || key === "err") && errorParts(data);
      this.#add(obvious ? "" : this.#key(key, ":") + " ", data, indent);
    }
  }

  #key(key: string, after: string): string {
    return this.#theme.key((BARE_KEY.test(key) ? key : printable(JSON.stringify(key))) + after);
  }

  /** `undefined` if `data` holds an error or text of several lines, or has members that take more than `room`. */
  #oneLine(data: LogData, room: number, bare?: boolean): string | undefined {
    const { string, number, literal, muted } = this.#theme;
    if (typeof data === "string") {
      if (isTall(data)) return undefined;
      return string(printable(bare && !AMBIGUOUS.test(data) ? data : JSON.stringify(data)));
    }
    if (typeof data === "number") return number(String(data));
    if (data instanceof Date) return literal(data.toISOString());
    if (typeof data !== "object" || data === null) return literal(String(data));
    if (errorParts(data)) return undefined;
    const isList = Array.isArray(data);
    const parts: string[] = [];
    let left = room - 2;
    for (const key of Object.keys(data)) {
      const label = isList ? "" : this.#key(key, ":") + " ";
      left -= columns(label);
      // Giving up early keeps a large value from being written out once for each of its levels.
      const value = left > 0 ? this.#oneLine((data as DataObject)[key], left) : undefined;
      if (value === undefined || (left -= columns(value) + 2) < 0) return undefined;
      parts.push(label + value);
    }
    const [open, close] = isList ? ["[", "]"] : parts.length > 0 ? ["{ ", " }"] : ["{", "}"];
    return muted(open) + parts.join(muted(", ")) + muted(close);
  }

  /** `enclosing` is the stack of the error that `data` caused. */
  #add(label: string, data: LogData, indent: string, enclosing: string = ""): void {
    const { muted, string, failure } = this.#theme;
    const start = indent + label;
    const deeper = indent + INDENT;
    const error = errorParts(data);
    if (error) {
      const { name, message, stack = "", others } = error;
      printableLines((message ? `${name}: ${message}` : name).trimEnd())
        .forEach((line, index) => this.#lines.push((index > 0 ? deeper : start) + failure(line)));
      const { cause, ...own } = others;
      const rest = {};
      // The fields follow the message's last line, so that it stays in one piece.
      this.flow(this.#lines.pop() + " ", this.words(own, rest), deeper);
      this.#addStack(withoutHeading(stack, message), enclosing, deeper);
      this.addFields(rest, deeper);
      if (cause !== undefined) this.#add(muted("caused by") + " ", cause, indent, stack);
      return;
    }

    const value = this.#oneLine(data, this.#width - columns(start));
    if (value !== undefined) this.#lines.push(start + value);
    else if (Array.isArray(data) && data.every((item) => typeof item !== "object" && !isTall(item))) {
      const items = data.map((item, index) => this.#oneLine(item, 0) + muted(index < data.length - 1 ? "," : " ]"));
      this.flow(start + muted("["), items, deeper);
    } else {
      this.#lines.push(start.trimEnd());
      if (typeof data === "string") {
        for (const line of printableLines(data.trimEnd())) this.#lines.push(deeper + string(line));
      } else if (Array.isArray(data)) data.forEach((item) => this.#addItem(item, deeper));
      else this.addFields(data as DataObject, deeper);
    }
  }

  /** An item that takes several lines starts beside its dash. */
  #addItem(data: LogData, indent: string): void {
    const dash = this.#theme.muted("-");
    const at = this.#lines.length;
    this.#add(dash + " ", data, indent);
    if (this.#lines[at] !== indent + dash) return;
    this.#lines.splice(at, 2, `${indent}${dash} ${this.#lines[at + 1].slice(indent.length + INDENT.length)}`);
  }

  /** The program's own frames stand out from those of libraries and the runtime. */
  #addStack(stack: string, enclosing: string, indent: string): void {
    const { muted } = this.#theme;
    const [frames, above] = [stack, enclosing].map((text) =>
      printableLines(text).map((line) => line.trim()).filter(Boolean)
    );
    let shared = 0;
    while (shared < frames.length - 1 && frames.at(-1 - shared) === above.at(-1 - shared)) shared++;
    if (shared > 1) frames.length -= shared;
    for (const frame of frames.map(this.#shortenPaths)) {
      this.#lines.push(indent + (LIBRARY_FRAME.test(frame) ? muted(frame) : frame));
    }
    if (shared > 1) this.#lines.push(indent + muted(`… ${shared} more, as above`));
  }
}
