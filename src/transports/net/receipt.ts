import type { Line } from "../../core/record.ts";
import { conclude, type Rejection } from "../../delivery/transport.ts";

/** What became of each line of a batch. */
export class Receipt {
  /** How many lines were delivered. */
  delivered = 0;

  readonly lines: readonly Line[];
  readonly #settled: Uint8Array;
  readonly #rejected: Rejection[] = [];
  #failure: string | undefined;

  constructor(lines: readonly Line[]) {
    this.lines = lines;
    this.#settled = new Uint8Array(lines.length);
  }

  /** The lines from `start` up to `end` have been delivered. */
  deliver(start: number, end: number = start + 1): void {
    this.#settled.fill(1, start, end);
    this.delivered += end - start;
  }

  /** The line at `index` can never be delivered. */
  rejectAsTooLarge(index: number, message: string): void {
    this.#settled[index] = 1;
    this.#rejected.push({ count: 1, reason: "too_large", message });
  }

  /** Says why the lines that are left were not delivered. */
  fail(message: string): void {
    this.#failure = message;
  }

  /** Answers a `send` whose batch was split into `receipts`. */
  static answer(receipts: readonly Receipt[]): readonly Line[] | undefined {
    const size = receipts.reduce((sum, { lines }) => sum + lines.length, 0);
    const remaining = receipts.flatMap((receipt) =>
      receipt.delivered === receipt.lines.length ? [] : receipt.lines.filter((_, index) => !receipt.#settled[index])
    );
    const message = receipts.map((receipt) => receipt.#failure).find(Boolean);
    const failure = message && remaining.length > 0 ? { message, permanent: false, handedBack: false } : undefined;
    return conclude({ remaining, rejected: receipts.flatMap((receipt) => receipt.#rejected), failure }, size);
  }
}
