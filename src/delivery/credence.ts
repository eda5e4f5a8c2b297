/**
 * Whose refusal of a record a group believes. A queue convicts a record that is refused while others
 * are taken, which proves nothing if one member did the taking and a misconfigured one the refusing.
 */

import type { Failure } from "./transport.ts";

// How long the member that last took records may be away, beyond any wait that it asks for, and still have its say.
const AWAITED_MS = 10_000;
// Enough to halve a large batch. A member that refuses more in a row is likelier to be set up wrongly.
const MAX_TELLING_REFUSALS = 32;

/** Follows the answers of a group's members. */
export class Credence<Member> {
  #taker: Member | undefined;
  #awaitedUntil = 0;
  /** How many sends each member has refused since it last took something. */
  readonly #refusals = new Map<Member, number>();

  /** `member` took records. */
  took(member: Member): void {
    this.#taker = member;
    this.#awaitedUntil = Infinity;
    this.#refusals.delete(member);
  }

  /** `member` failed, or with no `failure`, never answered. */
  failed(member: Member, failure?: Failure): void {
    const { fault, permanent, retryAfterMs = 0 } = failure ?? {};
    if (fault === "record") this.#refusals.set(member, (this.#refusals.get(member) ?? 0) + 1);
    else if (member === this.#taker) {
      const mayReturn = !permanent && (fault === undefined || fault === "server");
      this.#awaitedUntil = mayReturn ? Math.min(this.#awaitedUntil, performance.now() + retryAfterMs + AWAITED_MS) : 0;
    }
  }

  /** Whether `failure` blames a record, on which another member has the better say. */
  isHearsay(member: Member, failure: Failure): boolean {
    return failure.fault === "record" && member !== this.#taker && performance.now() < this.#awaitedUntil;
  }

  /** Whether `failure` blames a record so credibly that no resting member need be asked. */
  isTelling(member: Member, failure: Failure): boolean {
    return failure.fault === "record" && !failure.permanent && !this.isHearsay(member, failure) &&
      (this.#refusals.get(member) ?? 0) <= MAX_TELLING_REFUSALS;
  }
}
