import { integer, type Rule } from "./options.ts";

/** How much of a value a line shows. Past a limit, the value is cut with a `[Truncated …]` marker. */
export interface Limits {
  /** Levels of nesting inside a field. Default 32, at most 200. */
  maxDepth: number;
  /** Entries of one object, array, Map or Set. Default 10,000, at most 100,000. */
  maxEntries: number;
  /** UTF-16 units of one string, the message included. Default 1,048,576, at most 16,777,216. */
  maxStringLength: number;
  /** Bytes of the whole line. Default 4 MiB, from 256 bytes to 16 MiB. */
  maxLineBytes: number;
}

/** The highest limits. Snapshots use them, so that only the formatter's own limits show in a line. */
export const CEILING: Readonly<Limits> = {
  maxDepth: 200,
  maxEntries: 100_000,
  maxStringLength: 1 << 24,
  maxLineBytes: 1 << 24,
};

/** The option rules that every formatter shares. */
export const LIMIT_RULES: { readonly [Name in keyof Limits]: Rule<number> } = {
  maxDepth: integer(32, 0, CEILING.maxDepth),
  maxEntries: integer(10_000, 1, CEILING.maxEntries),
  maxStringLength: integer(1 << 20, 1, CEILING.maxStringLength),
  maxLineBytes: integer(1 << 22, 256, CEILING.maxLineBytes),
};
