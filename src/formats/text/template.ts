/** The structure of a `text()` template: words, the gaps between them, and brackets. */

import { check } from "../../core/options.ts";

/** A piece of a line. It gives `undefined` when its value is missing. */
export type Piece<Context> = (context: Context) => string | undefined;

/** What the pieces of a template mean. Its methods are called from left to right. */
export interface Vocabulary<Context> {
  /** Fixed text. */
  literal(text: string): Piece<Context>;
  /** `$name{modifiers}`. */
  token(name: string, modifiers?: string): Part<Context>;
}

/** A compiled piece. */
export interface Part<Context> {
  readonly write: Piece<Context>;
  /** False for text and padding, which stay in the line only beside a value. */
  readonly isValue: boolean;
  /** Whether a space must keep it from a value or a bracket that follows at once. */
  readonly standsApart?: boolean;
  readonly isBracket?: boolean;
}

interface Word<Context> {
  /** What separates it from the word before. */
  readonly gap: string;
  readonly writeGap: Piece<Context>;
  readonly parts: Part<Context>[];
}

// As in Elixir, capitals and `_` end a name, as in `$dateT$timeZ`. `$levelPad` stays whole, to be refused.
const NAME = /fields\["[^"]*"\]|fields\.[\w.-]*\w|[a-z]+(?=[A-Z_]+\b)|\w*/;
const TOKEN = new RegExp(String.raw`\$(?<name>${NAME.source})(?:\{(?<modifiers>[^}]*)(?<end>\}?))?`);
// Punctuation that stands alone, as in "a | b", belongs to the gap.
const GAP = /(?<gap>\s+(?:[|:>·•–—-]+\s+)*)/;
const CLOSERS: Record<string, string> = { "[": "]", "(": ")" };

/** The word's text, or `undefined` if it has values and all of them are missing. */
function writeWord<Context>(parts: Part<Context>[], context: Context): string | undefined {
  let text = "";
  let shown: boolean | undefined;
  let needsSpace = false;
  for (const { write, isValue, standsApart, isBracket } of parts) {
    const piece = write(context);
    if (isValue) shown ||= piece !== undefined;
    if (!piece) continue;
    text += needsSpace && (isValue || isBracket) ? " " + piece : piece;
    needsSpace = standsApart === true && !piece.endsWith(" ");
  }
  return shown === false ? undefined : text;
}

/** A missing word takes a gap with it: of those on its two sides, the wider stays. */
function sequence<Context>(words: Word<Context>[], enclosed: boolean): Part<Context> {
  const hasValue = words.map(({ parts }) => parts.some((part) => part.isValue));
  const isValue = hasValue.includes(true);
  const write: Piece<Context> = (context) => {
    let line: string | undefined;
    let widest: Word<Context> | undefined;
    let shown = !isValue;
    words.forEach((word, index) => {
      if (!widest || word.gap.length > widest.gap.length) widest = word;
      const text = writeWord(word.parts, context);
      if (text === undefined) return;
      line = line === undefined ? text : line + widest.writeGap(context) + text;
      widest = undefined;
      shown ||= hasValue[index];
    });
    return shown || !enclosed ? line : undefined;
  };
  return { write, isValue };
}

/** Compiles `template`. A word or a bracket whose values are all missing is left out. */
export function compileTemplate<Context>(template: string, vocabulary: Vocabulary<Context>): Piece<Context> {
  const lexemes = template.matchAll(new RegExp(String.raw`\$\$|${TOKEN.source}|${GAP.source}|[^$\s[\]()]+|.`, "gs"));
  const fixed = (text: string): Part<Context> => ({ write: vocabulary.literal(text), isValue: false });
  const wordAfter = (gap: string): Word<Context> => ({ gap, writeGap: vocabulary.literal(gap), parts: [] });

  /** Reads up to `closer`, and tells whether it came. */
  function readWords(closer?: string): { words: Word<Context>[]; closed: boolean } {
    const words = [wordAfter("")];
    for (let next = lexemes.next(); !next.done; next = lexemes.next()) {
      const [text] = next.value;
      const { name, modifiers, end, gap } = next.value.groups!;
      const { parts } = words.at(-1)!;
      if (text === closer) return { words, closed: true };
      if (gap !== undefined) words.push(wordAfter(gap));
      else if (name !== undefined) {
        check(end !== "", "text", "a token's modifiers", "closed with }", text);
        parts.push(vocabulary.token(name, modifiers));
      } else if (Object.hasOwn(CLOSERS, text)) {
        const open = fixed(text);
        const inner = readWords(CLOSERS[text]);
        const group = [open, sequence(inner.words, true), fixed(inner.closed ? CLOSERS[text] : "")];
        parts.push({ write: (context) => writeWord(group, context), isValue: group[1].isValue, isBracket: true });
      } else parts.push(fixed(text === "$$" ? "$" : text));
    }
    return { words, closed: false };
  }

  return sequence(readWords().words, false).write;
}
