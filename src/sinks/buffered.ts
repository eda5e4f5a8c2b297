import type { FlushOptions, Handler, Traits } from "../core/handler.ts";
import type { LineBuffer } from "../core/line_buffer.ts";
import { takesBytes } from "../core/line_bytes.ts";
import type { Line } from "../core/record.ts";

/** A destination that takes a line in two steps: it is appended to `buffer`, and then `added` is called. */
export interface Outlet {
  readonly buffer: LineBuffer;
  /** The buffer has gained a line of `size` bytes, its newline included, whose record is from `time`. */
  added(time: number, size: number): void;
  flush(options?: FlushOptions): Promise<void> | void;
  close(options?: FlushOptions): Promise<void> | void;
  readonly queues?: Handler["queues"];
}

/** The sink in front of `outlet`. */
export function bufferedSink(outlet: Outlet, traits?: Traits): Handler<Line> {
  const { buffer } = outlet;
  const sink: Handler<Line> = {
    enabled: () => true,
    handle: (line) => outlet.added(line.time, buffer.append(line.text)),
    flush: (options) => Promise.resolve(outlet.flush(options)),
    close: (options) => Promise.resolve(outlet.close(options)),
    queues: outlet.queues,
    traits: { accepts: "lines", ...traits },
  };
  return takesBytes(sink, (bytes, _level, time) => outlet.added(time, buffer.appendBytes(bytes)));
}
