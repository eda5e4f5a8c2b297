/** The frames of Lumberjack version 2, which is what Beats speak. */

import { isObject } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import { NetError } from "./failure.ts";

const VERSION = 0x32;
const ACK = 0x41;
const ACK_BYTES = 6;
const EVENT_HEAD_BYTES = 10;

const encoder = new TextEncoder();

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Logstash hangs up on an event that it cannot take, which would then be sent again for ever. */
function asEvent(text: string): string {
  const event = parse(text);
  if (!isObject(event)) return JSON.stringify({ message: text });
  if (!("beat" in event) || isObject(event.beat)) return text;
  const { beat, ...others } = event;
  return JSON.stringify({ ...others, "fields.beat": beat });
}

/** Writes the version, the frame's type and its numbers at `start`. */
function writeHead(view: DataView, start: number, type: "W" | "J" | "C", ...numbers: number[]): void {
  view.setUint8(start, VERSION);
  view.setUint8(start + 1, type.charCodeAt(0));
  numbers.forEach((number, index) => view.setUint32(start + 2 + 4 * index, number));
}

function eventFrames(lines: readonly Line[]): Uint8Array<ArrayBuffer> {
  const events = lines.map(({ text }) => asEvent(text));
  const frames = new Uint8Array(events.reduce((sum, event) => sum + EVENT_HEAD_BYTES + utf8Length(event), 0));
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
export async function encodeWindow(lines: readonly Line[], compress: boolean): Promise<Uint8Array> {
  const events = eventFrames(lines);
  const body = compress ? await deflate(events) : events;
  const headBytes = compress ? 12 : 6;
  const window = new Uint8Array(headBytes + body.length);
  const view = new DataView(window.buffer);
  writeHead(view, 0, "W", lines.length);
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
        throw new NetError("protocol", "the reply is not a Lumberjack acknowledgement: is this a beats input?");
      }
      if (++position < ACK_BYTES) continue;
      onAck(sequence);
      position = sequence = 0;
    }
  };
}
