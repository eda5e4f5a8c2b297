/** How a service says no, in the terms that decide what happens to the records. */

import { describeError } from "../../core/text.ts";

/**
 * - `passing`: the same request may work later.
 * - `denied`: no request will work as things are set up.
 * - `invalid`: these records will never be taken, but others may be.
 * - `too_large`: a smaller request may work.
 */
export type Verdict = "passing" | "denied" | "invalid" | "too_large";

/** A failed request. Any other error counts as a passing failure. */
export class Refusal extends Error {
  readonly verdict: Verdict;
  /** A short, stable name for the metrics. */
  readonly kind: string;
  readonly retryAfterMs: number | undefined;

  constructor(verdict: Verdict, kind: string, message: string, retryAfterMs?: number) {
    super(message);
    this.verdict = verdict;
    this.kind = kind;
    this.retryAfterMs = retryAfterMs;
  }
}

const MAX_CAUSES = 16;

/** `error` and the errors behind it, outermost first. Clients bury the one that says what happened. */
export function causesOf(error: unknown): Record<string, unknown>[] {
  const found = new Set<Record<string, unknown>>([Object(error)]);
  for (const { cause, errors } of found) {
    for (const inner of [cause, ...Array.isArray(errors) ? errors : []]) {
      if (typeof inner === "object" && inner && found.size < MAX_CAUSES) found.add(inner);
    }
  }
  return [...found];
}

/** What `error` and the errors behind it say, each thing once. */
export function explain(error: unknown): string {
  const messages = causesOf(error).map(({ message }) => typeof message === "string" ? message.replace(/\.$/, "") : "");
  const joined = messages.reduce((all, next) => all.includes(next) ? all : all ? `${all}: ${next}` : next, "");
  return joined || describeError(error);
}

/** `error` as a refusal, which is a passing one unless it says otherwise. */
export function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const code = causesOf(error).map(({ code }) => code).findLast((code) => typeof code === "string");
  return new Refusal("passing", code ?? "error", explain(error));
}
