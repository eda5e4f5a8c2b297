import { report } from "../core/diagnostics.ts";
import { FLUSH_TIMEOUT_MS, type FlushOptions, type Handler } from "../core/handler.ts";
import { takesBytes } from "../core/line_bytes.ts";
import type { Queue, QueueStats } from "../core/stats.ts";
import { describeError } from "../core/text.ts";
import { isHotReloading } from "../runtime/host.ts";
import { crashesAreWatched } from "../runtime/process/crashes.ts";
import { isEnding } from "../runtime/process/lifecycle.ts";
import { within } from "../runtime/timers.ts";
import { type Unfinished, unfinished, watchExit } from "./at_exit.ts";
import type { OpenBacklog } from "./backlog.ts";
import { DeadLetter } from "./dead_letter.ts";
import { Ledger, records } from "./ledger.ts";
import { type Pace, SendLoop } from "./send_loop.ts";
import type { Transport } from "./transport.ts";

// A transport gets this long to close even when the flush has used up the deadline.
const MIN_CLOSE_MS = 100;

/** The time that a deadLetter gets to send the last records, at an end that takes `timeoutMs`. */
function deadLetterMs(timeoutMs: number): number {
  return Math.max(Math.floor(Math.min(timeoutMs, FLUSH_TIMEOUT_MS) / 5), MIN_CLOSE_MS);
}

/** The options that `batch` and `spool` share, checked. */
export interface QueueSettings<T> extends Omit<Pace, "concurrency"> {
  readonly concurrency: number | undefined;
  readonly deadLetter: Handler<T> | undefined;
}

/** The handler that `batch` and `spool` both are: a backlog, a send loop, and their life cycle. */
export function createQueue<T extends { readonly time: number }>(
  openBacklog: OpenBacklog<T>,
  transport: Transport<T>,
  settings: QueueSettings<T>,
): Handler<T> {
  const { name, size, intervalMs, concurrency = transport.traits?.concurrency ?? 1 } = settings;
  const ledger = new Ledger(name);
  const backlog = openBacklog(ledger, found);
  const deadLetter = settings.deadLetter && new DeadLetter(name, settings.deadLetter);
  const pace = { name, size, intervalMs, concurrency };
  const loop = new SendLoop({ backlog, transport, ledger, pace, deadLetter, onEmpty });
  let busy = false;
  let closed = false;
  let closing: Promise<void> | undefined;

  const atExit: Unfinished = {
    async finish(): Promise<void> {
      // What a closed spool has kept is no longer its to send: another may have the folder.
      if (!closed) {
        if (!await deliver(FLUSH_TIMEOUT_MS)) {
          await giveUp(`not delivered within ${FLUSH_TIMEOUT_MS} ms of the program's end`);
        } else if (!loop.isSettled) return;
        else await giveUp("refused by the server");
      }
      ledger.tellLosses(true);
      setBusy(false);
    },
    hurry(): number {
      loop.sendAll();
      return ledger.delivered;
    },
    lastWords(certain): void {
      // No flush would have delivered these, so they are not lost for want of one.
      loop.setAside(certain);
      tellWhatIsLeft(certain);
    },
  };

  function tellWhatIsLeft(certain: boolean): void {
    guard("write its backlog", () => backlog.sync?.());
    ledger.tellLosses(true);
    const { volatile } = loop;
    if (volatile === 0 || (!certain && crashesAreWatched())) return;
    const message = certain
      ? `lost ${records(volatile)} at exit: await flush() or close() before exiting`
      : `${records(volatile)} still queued, and lost if the process ends now`;
    report(name, message, { final: certain });
  }

  function onEmpty(): void {
    setBusy(ledger.hasUntoldLosses);
    // Nobody closes the logger of a module that is reloaded, so it holds no connection while it is idle.
    if (isHotReloading()) guard("disconnect", () => transport.reconnect?.());
  }

  function setBusy(value: boolean): void {
    busy = value;
    if (busy) unfinished.add(atExit);
    else unfinished.delete(atExit);
  }

  /** What a durable backlog has from another run goes out without waiting for a new record. */
  function found(count: number): void {
    ledger.received += count;
    setBusy(true);
    loop.sendAll();
  }

  function guard(action: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      report(name, `failed to ${action}`, { error });
    }
  }

  function deliver(timeoutMs: number, ifDown: FlushOptions["ifDown"] = "hurry"): Promise<boolean> {
    guard("write its backlog", () => backlog.sync?.());
    if (ifDown === "hurry" || !loop.isDown) guard("wake its transport", () => loop.wake());
    return loop.drain(timeoutMs, ifDown === "skip");
  }

  async function giveUp(why: string): Promise<void> {
    await loop.stop(closed);
    loop.abandon(why);
    if (loop.queued > 0) report(name, `${records(loop.queued)} kept on disk for the next start`, { final: true });
  }

  async function close(timeoutMs: number): Promise<void> {
    const deadline = performance.now() + timeoutMs;
    const left = (): number => Math.max(deadline - performance.now(), 0);
    if (deadLetter?.isQueue) {
      await deliver(Math.max(timeoutMs - deadLetterMs(timeoutMs), 0));
      if (!loop.isSending) loop.setAside(true);
      // Not awaited, so that the other records keep all their time.
      deadLetter.flush({ timeoutMs: Math.floor(left()) });
    }
    // Records that arrive while it closes are sent too, as long as there is time.
    while (await deliver(left()) && !loop.isSettled && left() > 0);
    closed = true;
    await giveUp(`not delivered within the ${timeoutMs} ms that close() waits`);
    ledger.tellLosses(true);
    setBusy(false);
    guard("close its backlog", () => backlog.close?.());
    await deadLetter?.close({ timeoutMs: Math.max(Math.floor(left()), MIN_CLOSE_MS) });
    try {
      const finished = await within(Math.max(left(), MIN_CLOSE_MS), transport.close?.());
      if (!finished) report(name, "its transport did not close in time");
    } catch (error) {
      report(name, "failed to close its transport", { error });
    }
  }

  const queue: Queue = {
    name,
    stats: (): QueueStats => ({
      received: ledger.received,
      delivered: ledger.delivered,
      dropped: ledger.dropped,
      queued: loop.queued,
      droppedBy: Object.fromEntries(ledger.droppedBy),
      queuedBytes: backlog.bytes,
      newestDeliveredTime: ledger.newestDeliveredTime,
      healthy: !closed && loop.healthy,
      ...transport.status?.() ?? { retries: 0, servers: [] },
    }),
    async drained(): Promise<void> {
      if (!closed) await loop.drain(Infinity);
    },
    reconnect(): void {
      guard("reconnect", () => transport.reconnect?.());
      guard("wake its transport", () => loop.wake());
    },
    async setAsideRefused(timeoutMs): Promise<void> {
      if (!deadLetter || closed || loop.volatile === 0) return;
      const { dropped } = ledger;
      await loop.stop(false);
      loop.setAside(true);
      if (ledger.dropped > dropped) await deadLetter.flush({ timeoutMs: deadLetterMs(timeoutMs) });
    },
  };

  watchExit();
  if (backlog.waiting > 0) found(backlog.waiting);

  /** Counts an item that comes in, and tells whether the backlog is to have it. */
  function admits(): boolean {
    ledger.received++;
    if (!busy) setBusy(true);
    if (closed) ledger.drop(1, "closed", "logged after close()");
    return !closed;
  }

  function added(time: number): void {
    loop.notice(time);
    // This record comes from an exit listener that runs after ours.
    if (isEnding()) tellWhatIsLeft(false);
  }

  function notAdded(error: unknown): void {
    ledger.drop(1, "failed", `it could not be queued: ${describeError(error)}`);
  }

  const handler: Handler<T> = {
    enabled: () => true,
    handle(item): void {
      if (!admits()) return;
      try {
        backlog.add(item);
      } catch (error) {
        return notAdded(error);
      }
      added(item.time);
    },
    async flush({ timeoutMs = FLUSH_TIMEOUT_MS, ifDown }: FlushOptions = {}): Promise<void> {
      if (closed) return;
      const start = performance.now();
      const isDelivered = await deliver(timeoutMs, ifDown);
      const spentMs = performance.now() - start;
      // The ledger's own timer ends with the request on Workers.
      if (ledger.hasUntoldLosses) ledger.tellLosses(false);
      if (!isDelivered && !closed) {
        const why = ifDown === "skip" && spentMs < timeoutMs
          ? "while the destination is down,"
          : `after ${timeoutMs} ms`;
        report(name, `flush() gave up ${why} with ${records(loop.queued)} still queued`, { key: "flush" });
      }
      await deadLetter?.flush({ timeoutMs: Math.max(Math.floor(timeoutMs - spentMs), 0), ifDown });
    },
    close: ({ timeoutMs = FLUSH_TIMEOUT_MS }: FlushOptions = {}) => closing ??= close(timeoutMs),
    queues: [queue],
    traits: transport.traits,
  };
  if (!backlog.addBytes) return handler;
  return takesBytes(handler, (bytes, level, time) => {
    if (!admits()) return;
    try {
      backlog.addBytes!(bytes, level, time);
    } catch (error) {
      return notAdded(error);
    }
    added(time);
  });
}
