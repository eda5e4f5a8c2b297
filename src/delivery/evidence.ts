/** Whether a record that fails alone is to blame, or the server is merely unsteady. */

// A record is set aside once an unsteady server would have given the same answers less often than this.
const MAX_CHANCE = 1e-4;
// Enough to tell a record that keeps failing from bad luck, for a flush that has no other record to try.
const STUBBORN_FAILURES = 6;

/** What has been seen of one suspect, and of other records meanwhile. */
export class Evidence {
  /** Whether the server said that the fault is a record's. */
  isNamed: boolean;

  #accepts = 0;
  #misses = 0;
  /** Its failures with an acceptance directly before and after them. */
  #strikes = 0;
  /** Its failures since the last acceptance, which the next one makes strikes. */
  #pending = 0;
  #failuresSinceAccept = 0;

  constructor(isNamed: boolean) {
    this.isNamed = isNamed;
  }

  /** Whether another record has been accepted since it first failed. */
  get hasWitness(): boolean {
    return this.#accepts > 0;
  }

  /** Whether it has gone on failing for a while, though the server took another record. */
  get isStubborn(): boolean {
    return this.hasWitness && this.#strikes + this.#failuresSinceAccept >= STUBBORN_FAILURES;
  }

  /** How often to try it after an acceptance. It varies, since a balancer with dead members fails in a fixed rhythm. */
  get roundTries(): number {
    return this.isNamed ? 1 : Math.min(this.#accepts, 3 + this.#accepts % 3);
  }

  /** Whether it is to blame. */
  get isConclusive(): boolean {
    if (this.isNamed && this.#pending > 0) return true;
    // The chance of so many failures in a row, at the failure rate that the other records' answers allow.
    let chance = 1;
    for (let strike = 1; strike <= this.#strikes; strike++) {
      chance *= (this.#misses + strike) / (this.#accepts + this.#misses + strike + 1);
    }
    return chance < MAX_CHANCE;
  }

  /** It failed again. Only a failure that `followsAccept` says anything about it. */
  failed(isNamed: boolean, followsAccept: boolean): void {
    this.isNamed = isNamed;
    this.#failuresSinceAccept++;
    if (followsAccept) this.#pending++;
  }

  /** Another record was accepted. */
  witnessed(): void {
    this.#accepts++;
    this.#strikes += this.#pending;
    this.#pending = this.#failuresSinceAccept = 0;
  }

  /** Another record failed too, so an outage may have begun. If that was `cleared` since, all held against it was chance. */
  doubted(cleared?: Evidence): void {
    if (this.hasWitness) this.#misses += 1 + (cleared ? cleared.#strikes + cleared.#pending : 0);
    this.#pending = 0;
  }
}
