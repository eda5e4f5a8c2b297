/** How a service says no, in the terms that decide what happens to the records. */

import { describeError } from "../../core/text.ts";
import type { Fault } from "../../delivery/transport.ts";

/**
 * - `passing`: the same request may work later.
 * - `denied`: no request will work as things are set up.
 * - `invalid`: something in these records will never be taken.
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

/** The kind of a refusal that came before any request, and so says nothing about the server. */
export const UNSENT = "unsent";

const MAX_CAUSES = 16;
const CONNECT_ERRORS = /^(ECONNREFUSED|ConnectionRefused|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH)$/;
// A server that says this has not looked at the records. Any other failure may be a record's doing.
const BUSY = /^(408|425|429|503|LOADING|BUSY|OOM|READONLY|MISCONF)$|Throttl|Exceeded|Unavailable|Expired|Signature/;
const NO_ACCESS = /ENOTFOUND|certificate|CERT_|SELF_SIGNED|UNABLE_TO_|Requires net access/i;

/** Whether a failure of this kind happened before the server was reached. */
export function isConnectError(kind: string): boolean {
  return CONNECT_ERRORS.test(kind);
}

/** Whose fault a refusal is, as far as it shows. */
export function faultOf({ verdict, kind, message, retryAfterMs }: Refusal): Fault | undefined {
  if (verdict === "denied") return kind === "403" ? "forbidden" : "settings";
  if (verdict !== "passing") return "record";
  if (!/^\d+$/.test(kind) && NO_ACCESS.test(`${kind} ${message}`)) return "settings";
  return retryAfterMs !== undefined || isConnectError(kind) || BUSY.test(kind) ? "server" : undefined;
}

/** What to check, for a refusal that is the settings' fault. It follows the refusal's own message. */
export function adviceOn(refusal: Refusal): string {
  const { kind, verdict } = refusal;
  if (!/settings|forbidden/.test(faultOf(refusal) ?? "") || /^3\d\d$/.test(kind)) return "";
  if (verdict === "passing") {
    return kind === "ENOTFOUND" ? " (check the host name)" : " (check what is trusted and allowed)";
  }
  if (/^40[137]$|AUTH|PASS|PERM|Access|Signature|Token|Client/.test(kind)) {
    return " (check the credentials and their rights)";
  }
  return " (check the address, and that what it names exists)";
}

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
