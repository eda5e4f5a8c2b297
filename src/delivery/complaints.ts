import { report } from "../core/diagnostics.ts";
import type { Fault } from "./transport.ts";

/**
 * Tells of one destination's failures. Those with the same fault are repeats of each other, since an answer
 * that holds a request's id or a line's number would use up the diagnostics' rate limit.
 */
export class Complaints {
  /** The first text for each fault is its key, so that destinations in queues of one name do not silence each other. */
  readonly #keys = new Map<Fault | undefined, string>();

  tell(source: string, fault: Fault | undefined, text: string): void {
    if (!this.#keys.has(fault)) this.#keys.set(fault, text);
    report(source, text, { key: this.#keys.get(fault) });
  }
}
