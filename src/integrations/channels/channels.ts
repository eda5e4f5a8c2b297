import { currentEvent } from "../../core/current_event.ts";
import { report } from "../../core/diagnostics.ts";
import type { WideEvent } from "../../core/event.ts";
import { callback, check, readOptions } from "../../core/options.ts";
import { subscribe } from "../../runtime/builtins/channels.ts";

/** Options of {@link countChannel}. Give one of them at most. */
export interface CountChannelOptions<Message> {
  /** How much a message adds to the count. Default 1. */
  amount?: (message: Message) => number;
  /** The time that a message tells of, which makes the counter a timer. Default: none. */
  durationMs?: (message: Message) => number;
}

function checkNames(who: string, channel: unknown, name: unknown): void {
  check(typeof channel === "string" && channel, who, "the channel", "a channel's name", channel);
  check(typeof name === "string" && name, who, "the name", "a non-empty string", name);
}

/**
 * Counts each message on `channel` as `name` in the event or request that published it.
 *
 * @example
 * ```ts
 * import { countChannel } from "@logpipe/logpipe/channels";
 *
 * const stop = countChannel<{ ms: number }>("app:cache", "cache", { durationMs: (message) => message.ms });
 * stop();
 * ```
 *
 * @returns A function that stops counting.
 */
export function countChannel<Message = unknown>(
  channel: string,
  name: string,
  options?: CountChannelOptions<Message>,
): () => void {
  checkNames("countChannel", channel, name);
  const reader = callback<((message: Message) => number) | undefined>(undefined);
  const { amount, durationMs } = readOptions("countChannel", options, { amount: reader, durationMs: reader });
  check(!amount || !durationMs, "countChannel", "amount", "left out beside durationMs", amount);
  return subscribe(channel, (message) => {
    const event = currentEvent();
    try {
      if (durationMs) event?.time(name, durationMs(message as Message));
      else event?.count(name, amount?.(message as Message));
    } catch (error) {
      // A subscriber that throws would end the process.
      report("countChannel", `could not read a message on ${channel}`, { error });
    }
  });
}

/**
 * Times each operation on the tracing channel `channel` as `name`, in the event or request that began it.
 *
 * @example
 * ```ts
 * import { tracingChannel } from "node:diagnostics_channel";
 * import { timeChannel } from "@logpipe/logpipe/channels";
 *
 * const stop = timeChannel("app:query", "db");
 * await tracingChannel("app:query").tracePromise(() => Promise.resolve([]), { sql: "select 1" });
 * stop();
 * ```
 *
 * @returns A function that stops timing.
 */
export function timeChannel(channel: string, name: string): () => void {
  checkNames("timeChannel", channel, name);
  const running = new WeakMap<object, { event: WideEvent; start: number }>();

  function begin(operation: unknown): void {
    const event = currentEvent();
    if (event && Object(operation) === operation) running.set(operation as object, { event, start: performance.now() });
  }
  function finish(operation: unknown): void {
    const begun = running.get(operation as object);
    running.delete(operation as object);
    begun?.event.time(name, performance.now() - begun.start);
  }
  // An asynchronous operation has no outcome yet when its function returns.
  function returned(operation: unknown): void {
    if ("result" in Object(operation) || "error" in Object(operation)) finish(operation);
  }

  const stops = Object.entries({ start: begin, end: returned, asyncStart: finish })
    .map(([moment, listener]) => subscribe(`tracing:${channel}:${moment}`, listener));
  return () => stops.forEach((stop) => stop());
}
