import { Complaints } from "./complaints.ts";
import type { Failure } from "./transport.ts";

/** The settings of one `retry()`. */
export interface BackOffSettings {
  readonly attempts: number;
  readonly minDelayMs: number;
  readonly maxDelayMs: number;
}

/** The least delay after a failure that only a person can mend. */
export const SLOW_PROBE_MS = 1000;

// With no more attempts than these, a batch is dropped before a search through it would end.
const MAX_BRIEF_ATTEMPTS = 10;

/** The delays and the count of one `retry()`, whether it repeats a send itself or its queue does. */
export class BackOff {
  /** How many sends were repeated. */
  retries = 0;
  readonly attempts: number;
  /** Whether it goes on for so long that one bad record would block the queue. */
  readonly isPatient: boolean;

  readonly #settings: BackOffSettings;
  readonly #complaints = new Complaints();
  #doublings = 0;
  #outageIsTold = false;

  constructor(settings: BackOffSettings) {
    this.#settings = settings;
    this.attempts = settings.attempts;
    this.isPatient = settings.attempts > MAX_BRIEF_ATTEMPTS;
  }

  /** The jitter keeps a fleet from reconnecting in step, at the longest delay too. */
  nextDelayMs(isSlow: boolean): number {
    const { minDelayMs, maxDelayMs } = this.#settings;
    const doubled = Math.min(Math.max(minDelayMs, 1) * 2 ** this.#doublings++, maxDelayMs / 1.5);
    return Math.min(Math.max(minDelayMs, doubled, isSlow ? SLOW_PROBE_MS : 0) * (1 + Math.random() / 2), maxDelayMs);
  }

  /** Makes the next delay the shortest again. */
  restart(): void {
    this.#doublings = 0;
  }

  /** Reports the first failure of an outage. */
  tell(failure: Failure): void {
    if (!this.#outageIsTold) this.#complaints.tell("retry", failure.fault, `${failure.message}; trying again`);
    this.#outageIsTold = true;
  }

  /** A whole batch has been delivered. */
  recover(): void {
    this.#outageIsTold = false;
  }

  /** Why the records are dropped when the attempts have run out. */
  describeEnd(failure: Failure | undefined): string {
    return `${failure?.message ?? "the transport handed the records back"} (tried ${this.attempts} times)`;
  }
}
