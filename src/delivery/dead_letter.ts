import { report } from "../core/diagnostics.ts";
import { checkHandler, type FlushOptions, type Handler, type Traits } from "../core/handler.ts";
import { within } from "../runtime/timers.ts";

// A handler that keeps its deadline itself needs a moment to give up.
const GRACE_MS = 100;

type Deadline = FlushOptions & { readonly timeoutMs: number };

/** How many open queues use each handler. The last of them closes it. */
const users = new WeakMap<object, number>();

/** Where a queue puts the items that it sets aside. No failure of the handler reaches the queue. */
export class DeadLetter<T> {
  readonly #queueName: string;
  readonly #handler: Handler<T>;

  constructor(queueName: string, handler: Handler<T>) {
    this.#queueName = queueName;
    this.#handler = handler;
    users.set(handler, (users.get(handler) ?? 0) + 1);
  }

  /** Throws a `TypeError` unless `handler`, if given, takes the kind of item that the queue holds. */
  static check(who: string, handler: unknown, holds: Traits["accepts"]): void {
    if (handler !== undefined) checkHandler(`deadLetter of ${who}`, handler, holds);
  }

  /** Whether the handler needs time to pass an item on. */
  get isQueue(): boolean {
    return !!this.#handler.queues?.length;
  }

  /** With `wereDurable`, the items are about to leave a disk, so a handler that buffers them writes them now. */
  put(items: readonly T[], wereDurable: boolean): void {
    for (const item of items) this.#guard("take a record", () => this.#handler.handle(item));
    // The flush of a queue would only wait, and hold the process meanwhile.
    if (wereDurable && items.length > 0 && !this.isQueue) {
      this.#guard("flush", () => this.#handler.flush());
    }
  }

  flush(options: Deadline): Promise<void> {
    return this.#settle("flush", options);
  }

  close(options: Deadline): Promise<void> {
    const others = users.get(this.#handler)! - 1;
    users.set(this.#handler, others);
    return this.#settle(others > 0 ? "flush" : "close", options);
  }

  async #settle(action: "flush" | "close", options: Deadline): Promise<void> {
    const finished = await within(
      options.timeoutMs + GRACE_MS,
      this.#guard(action, () => this.#handler[action](options)),
    );
    if (!finished) report(this.#queueName, `its deadLetter did not ${action} in time`);
  }

  /** Starts `work` at once. Even `handle` may give a promise, whose rejection would end the process. */
  async #guard(action: string, work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      report(this.#queueName, `its deadLetter failed to ${action}`, { error });
    }
  }
}
