/**
 * Sends each level's lines in requests of their own. Loki's answer tells only what became of a request's
 * last stream: it is 204 even if the others were refused as too far behind, or over a limit.
 */

import type { Line } from "../../core/record.ts";
import { attempt, conclude, type Transport } from "../../delivery/transport.ts";

/** Sends the parts of `batch` at the same time, and answers for the whole. */
export async function sendByLevel(
  transport: Transport,
  batch: readonly Line[],
  signal: AbortSignal,
): Promise<readonly Line[] | undefined> {
  const levels = [...new Set(batch.map(({ level }) => level))];
  const parts = levels.map((own) => batch.filter(({ level }) => level === own));
  const outcomes = await Promise.all(parts.map((part) => attempt(transport, part, signal)));
  const left = new Set(outcomes.flatMap(({ remaining }) => remaining));
  const failures = outcomes.flatMap(({ failure }) => failure ?? []);
  // The longest wait counts, and no record is blamed while the server is.
  const [failure] = failures.sort((a, b) =>
    (b.retryAfterMs ?? 0) - (a.retryAfterMs ?? 0) || Number(b.fault === "server") - Number(a.fault === "server")
  );
  const rejected = outcomes.flatMap((outcome) => outcome.rejected);
  return conclude({ remaining: batch.filter((line) => left.has(line)), rejected, failure }, batch.length);
}
