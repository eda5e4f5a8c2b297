/** The frames of Lumberjack version 2, which is what Beats speak. */

import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import { asEvent } from "./beats_event.ts";
import { NetError } from "./failure.ts";

const VERSION = 0x32;
const ACK = 0x41;
const ACK_BYTES = 6;
const EVENT_HEAD_BYTES = 10;
// Logstash's buffer for a window can grow to twice its content, and above 16 MiB no longer comes from its pool.
const MAX_WINDOW_BYTES = 8 << 20;

const encoder = new TextEncoder();

/** The events that await one acknowledgement. */
export interface Window {
  readonly events: readonly string[];
  /** The size of their frames, before compression. */
  readonly bytes: number;
}

/** Splits `lines` into windows of at most `size` events. An event over the limit in bytes has one to itself. */
export function* windowsOf(lines: readonly Line[], size: number): Iterable<Window> {
  let window = { events: [] as string[], bytes: 0 };
  for (const { text } of lines) {
    const event = asEvent(text);
    const bytes = EVENT_HEAD_BYTES + utf8Length(event);
    if (window.events.length === size || (window.bytes > 0 && window.bytes + bytes > MAX_WINDOW_BYTES)) {
      yield window;
      window = { events: [], bytes: 0 };
    }
    window.events.push(event);
    window.bytes += bytes;
  }
  if (window.bytes > 0) yield window;
}

/** Writes the version, the frame's type and its numbers at `start`. */
function writeHead(view: DataView, start: number, type: "W" | "J" | "C", ...numbers: number[]): void {
  view.setUint8(start, VERSION);
  view.setUint8(start + 1, type.charCodeAt(0));
  numbers.forEach((number, index) => view.setUint32(start + 2 + 4 * index, number));
}

function eventFrames({ events, bytes }: Window): Uint8Array<ArrayBuffer> {
  const frames = new Uint8Array(bytes);
  const view = new DataView(frames.buffer);
  let start = 0;
  events.forEach((event, index) => {
    const { written } = encoder.encodeInto(event, frames.subarray(start + EVENT_HEAD_BYTES));
    writeHead(view, start, "J", index + 1, written);
    start += EVENT_HEAD_BYTES + written;
  });
  return frames;
}

async function deflate(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const compressed = new Response(bytes).body!.pipeThrough(new CompressionStream("deflate"));
  return new Uint8Array(await new Response(compressed).arrayBuffer());
}

/** One window: its size, then its events, numbered from 1. */
export async function encodeWindow(content: Window, compress: boolean): Promise<Uint8Array> {
  const events = eventFrames(content);
  const body = compress ? await deflate(events) : events;
  const headBytes = compress ? 12 : 6;
  const window = new Uint8Array(headBytes + body.length);
  const view = new DataView(window.buffer);
  writeHead(view, 0, "W", content.events.length);
  if (compress) writeHead(view, 6, "C", body.length);
  window.set(body, headBytes);
  return window;
}

/** Parses a server's bytes as they come. Throws on anything but an acknowledgement. */
export function ackParser(onAck: (sequence: number) => void): (bytes: Uint8Array) => void {
  let position = 0;
  let sequence = 0;
  return (bytes) => {
    for (const byte of bytes) {
      if (position >= 2) sequence = sequence * 256 + byte;
      else if (byte !== (position === 0 ? VERSION : ACK)) {
        throw new NetError(
          "protocol",
          "the reply is not a Lumberjack acknowledgement: is this a beats input?",
          "settings",
        );
      }
      if (++position < ACK_BYTES) continue;
      onAck(sequence);
      position = sequence = 0;
    }
  };
}
