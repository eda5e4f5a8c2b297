import { report } from "../core/diagnostics.ts";
import { backgroundTimeout, type Timer } from "../runtime/timers.ts";

// While losses go on, the total is told ever less often.
const TOTAL_AFTER_MS = { first: 1000, most: 30_000 };

let ledgers = 0;

/** "1 record", "2 records". */
export function records(count: number): string {
  return `${count} record${count === 1 ? "" : "s"}`;
}

/** One queue's account of its records. It tells of each kind of loss when it begins, and of the total soon after. */
export class Ledger {
  received = 0;
  delivered = 0;
  dropped = 0;
  newestDeliveredTime: number | undefined;
  readonly droppedBy: Map<string, number> = new Map();

  readonly #name: string;
  // Two queues may share a name, but not a rate limit.
  readonly #id = ledgers++;
  readonly #reasonsSinceRecovery = new Set<string>();
  #untold = false;
  #timer: Timer | undefined;
  #toldAt = -Infinity;
  #gapMs = TOTAL_AFTER_MS.first;

  constructor(name: string) {
    this.#name = name;
  }

  /** Whether some losses have not been reported yet. */
  get hasUntoldLosses(): boolean {
    return this.#untold;
  }

  /** Counts `count` lost records. `reason` is a short, stable name, and `why` is for people. */
  drop(count: number, reason: string, why: string, final: boolean = false): void {
    if (count <= 0) return;
    this.dropped += count;
    this.droppedBy.set(reason, (this.droppedBy.get(reason) ?? 0) + count);
    const begins = !this.#reasonsSinceRecovery.has(reason);
    this.#reasonsSinceRecovery.add(reason);
    const key = `${this.#id} ${reason}`;
    if ((begins || final) && report(this.#name, `dropped ${records(count)}: ${why}`, { key, final })) return;
    this.#untold = true;
    if (this.#timer !== undefined) return;
    if (performance.now() - this.#toldAt > 2 * this.#gapMs) this.#gapMs = TOTAL_AFTER_MS.first;
    this.#timer = backgroundTimeout(() => this.#tellTotal(), this.#gapMs);
  }

  /** Notes a recovery, and reports the total lost so far. Unless `final`, that waits if the last was told just now. */
  tellLosses(final: boolean): void {
    if (this.#reasonsSinceRecovery.size > 0) this.#reasonsSinceRecovery.clear();
    if (this.#untold && (final || performance.now() - this.#toldAt >= this.#gapMs)) this.#tellTotal();
  }

  #tellTotal(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!this.#untold) return;
    this.#untold = false;
    this.#toldAt = performance.now();
    this.#gapMs = Math.min(2 * this.#gapMs, TOTAL_AFTER_MS.most);
    const reasons = [...this.droppedBy].map(([reason, count]) => `${reason}: ${count}`).join(", ");
    report(this.#name, `dropped ${records(this.dropped)} in all (${reasons})`, { final: true });
  }
}
