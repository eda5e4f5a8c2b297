// The messages of a chaos run, and the count of what became of them.

/** Collectors refuse a line of more than this. */
export const MAX_LINE_BYTES = 8192;

const BAD_EVERY = 10_000;

export const goodRecord = (writer: number, number: number): string => `record ${writer}.${number} end`;

/** A record that is too long for the collector. */
export const badRecord = (writer: number, number: number): string =>
  `bad ${writer}.${number} ${"x".repeat(2.5 * MAX_LINE_BYTES)}`;

/** Whether a bad record goes before this good one. The very first in the spool is one. */
export const hasBadRecord = (number: number): boolean => number % BAD_EVERY === 0;

/** Compares what arrived, and the lines that were set aside, with the records of each writer from 0 up to `logged`. */
export function tally(messages: readonly string[], rejected: readonly string[], logged: readonly number[]) {
  const good = messages.filter((text) => {
    const [, writer, number] = /^record (\d+)\.(\d+) end$/.exec(text) ?? [];
    return Number(number) < logged[Number(writer)];
  });
  const distinct = new Set(good).size;
  const bad = rejected.flatMap((line) => /\bbad \d+\.\d+ /.exec(line) ?? []);
  return {
    missing: logged.reduce((sum, count) => sum + count, -distinct),
    duplicates: good.length - distinct,
    /** Messages that are no whole good record. */
    garbled: messages.length - good.length,
    badLogged: logged.reduce((sum, count) => sum + Math.ceil(count / BAD_EVERY), 0),
    badSetAside: new Set(bad).size,
    goodSetAside: rejected.length - bad.length,
  };
}
