import { report } from "../core/diagnostics.ts";
import { FLUSH_TIMEOUT_MS, type FlushOptions, type Handler } from "../core/handler.ts";
import type { Queue, QueueStats } from "../core/stats.ts";
import { describeError } from "../core/text.ts";
import { isEnding } from "../runtime/process/lifecycle.ts";
import { within } from "../runtime/timers.ts";
import { type Unfinished, unfinished, watchExit } from "./at_exit.ts";
import type { Backlog } from "./backlog.ts";
import { Ledger, records } from "./ledger.ts";
import { type Pace, SendLoop } from "./send_loop.ts";
import type { Transport } from "./transport.ts";

// A transport gets this long to close even when the flush has used up the deadline.
const MIN_CLOSE_MS = 100;

/** The handler that `batch` and `spool` both are: a backlog, a send loop, and their life cycle. */
export function createQueue<T extends { readonly time: number }>(
  openBacklog: (ledger: Ledger) => Backlog<T>,
  transport: Transport<T>,
  pace: Pace,
): Handler<T> {
  const { name } = pace;
  const ledger = new Ledger(name);
  const backlog = openBacklog(ledger);
  const loop = new SendLoop(backlog, transport, ledger, pace, () => setBusy(ledger.hasUntoldLosses));
  let busy = false;
  let closed = false;
  let closing: Promise<void> | undefined;

  const atExit: Unfinished = {
    async finish(): Promise<void> {
      // What a closed spool has kept is no longer its to send: another may have the folder.
      if (!closed) {
        if (!await deliver(FLUSH_TIMEOUT_MS)) {
          await giveUp(`not delivered within ${FLUSH_TIMEOUT_MS} ms of the program's end`);
        } else if (loop.queued > 0) return;
      }
      ledger.tellLosses(true);
      setBusy(false);
    },
    lastWords(certain): void {
      guard("write its backlog", () => backlog.sync?.());
      ledger.tellLosses(true);
      if (loop.queued === 0 || backlog.durable) return;
      const message = certain
        ? `lost ${records(loop.queued)} at exit: await flush() or close() before exiting`
        : `${records(loop.queued)} still queued, and lost if the process ends now`;
      report(name, message, { final: certain });
    },
  };

  function setBusy(value: boolean): void {
    busy = value;
    if (busy) unfinished.add(atExit);
    else unfinished.delete(atExit);
  }

  function guard(action: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      report(name, `failed to ${action}`, { error });
    }
  }

  function deliver(timeoutMs: number): Promise<boolean> {
    guard("write its backlog", () => backlog.sync?.());
    guard("wake its transport", () => loop.wake());
    return loop.drain(timeoutMs);
  }

  async function giveUp(why: string): Promise<void> {
    await loop.stop();
    loop.abandon(why);
    if (loop.queued > 0) report(name, `${records(loop.queued)} kept on disk for the next start`, { final: true });
  }

  async function close(timeoutMs: number): Promise<void> {
    const deadline = performance.now() + timeoutMs;
    const left = (): number => Math.max(deadline - performance.now(), 0);
    // Records that arrive while it closes are sent too, as long as there is time.
    while (await deliver(left()) && loop.queued > 0 && left() > 0);
    closed = true;
    await giveUp(`not delivered within the ${timeoutMs} ms that close() waits`);
    ledger.tellLosses(true);
    setBusy(false);
    guard("close its backlog", () => backlog.close?.());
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
  };

  watchExit();
  // What a durable backlog kept from the last run goes out without waiting for a new record.
  if (backlog.waiting > 0) {
    ledger.received += backlog.waiting;
    setBusy(true);
    loop.sendAll();
  }

  return {
    enabled: () => true,
    handle(item): void {
      ledger.received++;
      if (!busy) setBusy(true);
      if (closed) return ledger.drop(1, "closed", "logged after close()");
      try {
        backlog.add(item);
      } catch (error) {
        return ledger.drop(1, "failed", `it could not be queued: ${describeError(error)}`);
      }
      loop.notice();
      // This record comes from an exit listener that runs after ours.
      if (isEnding()) atExit.lastWords(false);
    },
    async flush({ timeoutMs = FLUSH_TIMEOUT_MS }: FlushOptions = {}): Promise<void> {
      if (closed || await deliver(timeoutMs)) return;
      report(name, `flush() gave up after ${timeoutMs} ms with ${records(loop.queued)} still queued`, { key: "flush" });
    },
    close: ({ timeoutMs = FLUSH_TIMEOUT_MS }: FlushOptions = {}) => closing ??= close(timeoutMs),
    queues: [queue],
    traits: transport.traits,
  };
}
