import { report } from "../core/diagnostics.ts";

let ledgers = 0;

/** "1 record", "2 records". */
export function records(count: number): string {
  return `${count} record${count === 1 ? "" : "s"}`;
}

/** One queue's account of its records. It tells of each kind of loss when it begins, and of the total after. */
export class Ledger {
  received = 0;
  delivered = 0;
  dropped = 0;
  newestDeliveredTime: number | undefined;
  readonly droppedBy: Map<string, number> = new Map();

  readonly #name: string;
  // Two queues may share a name, but not a rate limit.
  readonly #id = ledgers++;
  readonly #sinceRecovery = new Map<string, number>();
  #untold = false;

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
    const before = this.#sinceRecovery.get(reason) ?? 0;
    this.#sinceRecovery.set(reason, before + count);
    const told = (before === 0 || final) &&
      report(this.#name, `dropped ${records(count)}: ${why}`, { key: `${this.#id} ${reason}`, final });
    this.#untold ||= !told;
  }

  /** Reports the total lost since the last recovery. Unless `final`, the rate limit may put that off. */
  tellLosses(final: boolean): void {
    if (this.#untold) {
      const counts = [...this.#sinceRecovery];
      const total = counts.reduce((sum, [, count]) => sum + count, 0);
      const reasons = counts.map(([reason, count]) => `${reason}: ${count}`).join(", ");
      const key = `${this.#id} total`;
      if (!report(this.#name, `dropped ${records(total)} in all (${reasons})`, { key, final })) return;
    }
    this.#untold = false;
    this.#sinceRecovery.clear();
  }
}
