/** Built-in sinks and queues take a line as bytes, so that no string is made only to be encoded again. */

import type { Handler } from "./handler.ts";
import type { Level } from "./levels.ts";
import type { Line } from "./record.ts";

/** Takes a line as UTF-8, with no line end. It must copy `bytes` before it does anything that could log. */
export type TakeBytes = (bytes: Uint8Array, level: Level, time: number) => void;

/** By `handle`, so that a copy of a handler with a `handle` of its own is not passed by. */
const takers = new WeakMap<object, TakeBytes>();

let decoder: InstanceType<typeof TextDecoder> | undefined;

/** UTF-8 as text. A line that starts with a byte order mark keeps it. */
export function decodeLine(bytes: Uint8Array): string {
  return (decoder ??= new TextDecoder("utf-8", { ignoreBOM: true })).decode(bytes);
}

/** Declares that `take` does with a line's bytes what `handler` does with the line. */
export function takesBytes<T>(handler: Handler<T>, take: TakeBytes): Handler<T> {
  takers.set(handler.handle, take);
  return handler;
}

/** Gives a function that hands `next` a line, as bytes if it takes them. */
export function passBytesTo(next: Handler<Line>): TakeBytes {
  const { handle } = next;
  const take = takers.get(handle);
  return (bytes, level, time) => {
    // Compared each time, since a test may put a spy there.
    if (take && next.handle === handle) take(bytes, level, time);
    else next.handle({ text: decodeLine(bytes), level, time });
  };
}
