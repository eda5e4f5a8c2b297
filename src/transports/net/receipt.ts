import type { Line } from "../../core/record.ts";
import { conclude, type Failure, type Fault, type Rejection } from "../../delivery/transport.ts";

// Of the failures of one batch's parts, the first of these is told: a record must not go unsuspected.
const PRECEDENCE: readonly (Fault | undefined)[] = ["record", undefined, "server", "settings"];

/** What became of each line of a batch. */
export class Receipt {
  /** How many lines were delivered. */
  delivered = 0;

  readonly lines: readonly Line[];
  readonly #settled: Uint8Array;
  readonly #rejected: Rejection[] = [];
  #failure: Failure | undefined;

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
    this.#rejected.push({ count: 1, items: [this.lines[index]], reason: "too_large", message });
  }

  /** Says why the lines that are left were not delivered. */
  fail(message: string, fault: Fault | undefined): void {
    this.#failure = { message, fault, permanent: false, handedBack: false };
  }

  /** Answers a `send` whose batch was split into `receipts`. */
  static answer(receipts: readonly Receipt[]): readonly Line[] | undefined {
    const size = receipts.reduce((sum, { lines }) => sum + lines.length, 0);
    const remaining = receipts.flatMap((receipt) =>
      receipt.delivered === receipt.lines.length ? [] : receipt.lines.filter((_, index) => !receipt.#settled[index])
    );
    const failures = remaining.length > 0 ? receipts.flatMap((receipt) => receipt.#failure ?? []) : [];
    const [failure] = failures.sort((a, b) => PRECEDENCE.indexOf(a.fault) - PRECEDENCE.indexOf(b.fault));
    return conclude({ remaining, rejected: receipts.flatMap((receipt) => receipt.#rejected), failure }, size);
  }
}
