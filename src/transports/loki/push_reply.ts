/**
 * Reads Loki's reply to a push. Loki stores the valid entries of a request, and answers 400 with a
 * text about the others. Where that text leaves a line's fate open, the line is sent again, which
 * is safe because it keeps its stamp.
 */

import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import type { HttpReply, LineResult } from "../http/results.ts";

// Loki's status for a tenant whose ingestion an operator has blocked. Nothing was stored.
const BLOCKED = 260;

const GROUP = /(?:^|; )(\d+) errors like: /;
const TOO_LONG = /^max entry size '(\d+)' bytes exceeded/i;
const TOO_OLD = /^entry for stream .* has timestamp too old/s;
const TOO_NEW = /^entry for stream .* has timestamp too new/s;
const BEHIND = /entry too far behind, entry timestamp is: (\S+), oldest acceptable timestamp is: ([^\s']+)/;
const BAD_LABELS = /has label (name|value) too long|has \d+ label names; limit \d+|missing required labels '[^']*'/;
const IGNORED = /total ignored: (\d+) out of (\d+)/;

/** The distributor's complaints, each with the number of entries that it is about. */
function complaintsIn(text: string): { count: number; text: string }[] {
  const [lone, ...rest] = text.split(GROUP);
  if (rest.length === 0) return [{ count: 1, text: lone }];
  return rest.flatMap((part, at) => at % 2 === 0 ? [{ count: Number(part), text: rest[at + 1] }] : []);
}

/** The distributor checks each entry's age and then its length, and tells of every one that fails. */
function afterValidation(text: string, lines: readonly Line[]): LineResult[] | undefined {
  const complaints = complaintsIn(text);
  const results: LineResult[] = lines.map(() => "taken");
  const byAge = [...lines.keys()].sort((a, b) => lines[a].time - lines[b].time);
  const [old, early, long] = [TOO_OLD, TOO_NEW, TOO_LONG].map((form) => {
    const own = complaints.filter(({ text }) => form.test(text));
    return { count: own.reduce((sum, { count }) => sum + count, 0), text: own[0]?.text ?? "" };
  });
  for (const at of byAge.splice(0, old.count)) results[at] = { refused: old.text };
  // If all are, it is a clock that is wrong, and Loki will take them later.
  for (const at of byAge.splice(byAge.length - early.count)) results[at] = { again: early.text, fault: "record" };
  const maxBytes = Number(TOO_LONG.exec(long.text)?.[1] ?? Infinity);
  for (const at of byAge) {
    if (utf8Length(lines[at].text) > maxBytes) results[at] = { refused: long.text };
  }
  const stated = complaints.reduce((sum, { count }) => sum + count, 0);
  return results.filter((result) => result !== "taken").length === stated ? results : undefined;
}

/**
 * An ingester refuses entries that are far older than the newest of their stream. It lists ten of
 * them at most, and its answer takes the place of the distributor's.
 */
function afterIngester(text: string, lines: readonly Line[]): LineResult[] | undefined {
  const [reason, first, oldest] = BEHIND.exec(text) ?? [];
  const [, ignored, total] = IGNORED.exec(text)?.map(Number) ?? [];
  // Both times are cut to the second. From the first entry refused, the limit can only rise.
  const [firstMs, oldestMs] = [Date.parse(first), Date.parse(oldest)];
  const start = lines.findIndex(({ time }) => time >= firstMs && time < firstMs + 1000);
  if (!reason || !ignored || start < 0) return undefined;
  const candidates = lines.slice(start).filter(({ time }) => time < oldestMs + 1000);
  const refused = new Set(candidates.sort((a, b) => a.time - b.time).slice(0, ignored));
  const others: LineResult = refused.size === ignored && lines.length === total
    ? "taken"
    : { again: reason, fault: "record" };
  return lines.map((line) => refused.has(line) ? { refused: reason } : others);
}

/** What became of each line of one stream, or nothing where the status says it all. */
export function readPushReply({ ok, status, text }: HttpReply, lines: readonly Line[]): LineResult[] | undefined {
  const said = text.trim();
  if (status === BLOCKED) return lines.map(() => ({ again: `HTTP ${status}: ${said}`, fault: "settings" }));
  if (ok && said !== "") throw new TypeError("Loki answers a push with no text");
  if (status !== 400) return undefined;
  // Every line has the same labels. Loki quotes them before its reason, which a diagnostic would cut off.
  const [labels] = BAD_LABELS.exec(said) ?? [];
  if (labels) return lines.map(() => ({ again: `Loki refuses the labels: ${labels}`, fault: "settings" }));
  return afterIngester(said, lines) ?? afterValidation(said, lines);
}
