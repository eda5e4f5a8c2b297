/** Reads a reply with the user's function, and turns what that says of each line into a receipt. */

import { synchronous } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { describeError } from "../../core/text.ts";
import type { Fault } from "../../delivery/transport.ts";
import { refusalOf, type Reply, waitMs } from "../service/post.ts";
import { Refusal } from "../service/refusal.ts";
import type { Receipt } from "../service/service_transport.ts";

/** A server's answer, which has been read to its end. */
export interface HttpReply {
  /** Whether the status is 2xx. */
  readonly ok: boolean;
  /** The status. */
  readonly status: number;
  /** The headers. */
  readonly headers: Headers;
  /** The body, as UTF-8. */
  readonly text: string;
  /** The body. */
  readonly bytes: Uint8Array;
}

/**
 * What became of one line. It was taken, or is to be sent `again`, or was `refused` for good. The
 * strings say why. `fault` counts when no line gets anywhere, and is `"server"` by default.
 */
export type LineResult = "taken" | { readonly again: string; readonly fault?: Fault } | { readonly refused: string };

/**
 * Gives one result for each line of a request, in order, or nothing to let the status decide.
 * If it throws on a 2xx, the address is taken to be wrong, and the lines are kept.
 */
export type ReadReply = (reply: HttpReply, lines: readonly Line[]) => readonly LineResult[] | undefined | void;

function toReceipt(results: unknown, count: number, retryAfterMs: number | undefined): Receipt {
  if (!Array.isArray(results) || results.length !== count) {
    const got = Array.isArray(results) ? results.length : typeof results;
    throw new TypeError(`it must give one result for each of the ${count} lines, not ${got}`);
  }
  const again = new Map<number, string>();
  const refused = new Map<number, string>();
  let delay: Receipt["delay"];
  for (const [position, result] of results.entries()) {
    if (result === "taken") continue;
    const { again: why, refused: reason, fault = "server" } = Object(result);
    if (typeof reason === "string") refused.set(position, reason);
    else if (typeof why === "string") {
      // The reason itself may be any text, and the metrics need few names.
      again.set(position, "handed_back");
      // While the server is to blame for any line, no record may be.
      if (!delay || (fault === "server" && delay.fault !== fault)) delay = { message: why, fault };
    } else throw new TypeError(`result ${position} must be "taken", { again: why } or { refused: why }`);
  }
  return { again, refused, delay, retryAfterMs };
}

/** What `reply` means for `lines`. Throws a `Refusal` if the request failed as a whole. */
export function receiptFor(reply: Reply, lines: readonly Line[], read: ReadReply | undefined): Receipt | undefined {
  if (read && reply.ok && !reply.isWhole) throw new Refusal("passing", "bad_reply", "the reply broke off");
  try {
    const results = synchronous(read?.(reply, lines));
    if (results !== undefined) return toReceipt(results, lines.length, waitMs(reply.headers.get("retry-after")));
  } catch (error) {
    const message = `HTTP ${reply.status}, but the reply is not understood: ${describeError(error)}`;
    if (reply.ok) throw new Refusal("denied", "bad_reply", message);
  }
  if (!reply.ok) throw refusalOf(reply);
}
