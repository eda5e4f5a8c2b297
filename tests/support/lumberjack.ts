// A strict Lumberjack version 2 receiver, written from the protocol. It shares no code with the client.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import { inflateSync } from "node:zlib";
import { type CollectorOptions, startServer } from "./collector.ts";

export const ackFrame = (sequence: number) => {
  const frame = Buffer.from("2A....");
  frame.writeUInt32BE(sequence, 2);
  return frame;
};

/** Answers a complete window of `size` events. `index` counts the windows of all connections from 0. */
export type Answer = (socket: Socket, size: number, index: number) => unknown;

/** Any breach of the protocol cuts the connection, and is thrown when `await using` ends the receiver. */
export async function startLumberjack(
  answer: Answer = (socket, size) => socket.write(ackFrame(size)),
  options?: CollectorOptions,
) {
  const events: Record<string, unknown>[] = [];
  const windows: { size: number; compressed: boolean }[] = [];
  const breaches: unknown[] = [];
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

  const server = await startServer((socket) => {
    let pending: Buffer = Buffer.alloc(0);
    let size = 0;
    let sequence = 0;

    /** Takes whole frames, and gives back the rest. */
    function take(bytes: Buffer, compressed: boolean): Buffer {
      while (bytes.length >= 6) {
        const type = bytes.toString("latin1", 0, 2);
        const first = bytes.readUInt32BE(2);
        if (type === "2W") {
          assert.ok(!compressed, "a window frame is never compressed");
          assert.equal(sequence, size, "the last window is complete");
          assert.ok(first >= 1 && first <= 10_000, "a window has 1 to 10,000 events");
          [size, sequence, bytes] = [first, 0, bytes.subarray(6)];
        } else if (type === "2C") {
          assert.ok(!compressed, "compression is not nested");
          if (bytes.length < 6 + first) break;
          assert.equal(take(inflateSync(bytes.subarray(6, 6 + first)), true).length, 0, "it holds whole frames");
          bytes = bytes.subarray(6 + first);
        } else {
          assert.equal(type, "2J");
          if (bytes.length < 10 || bytes.length < 10 + bytes.readUInt32BE(6)) break;
          const end = 10 + bytes.readUInt32BE(6);
          assert.equal(first, ++sequence, "events are numbered from 1");
          assert.ok(sequence <= size, "an event belongs to a window");
          const event = JSON.parse(utf8.decode(bytes.subarray(10, end)));
          assert.equal(event?.constructor, Object, "an event is an object");
          assert.equal(("beat" in event ? event.beat : {})?.constructor, Object, "beat is an object");
          events.push(event);
          bytes = bytes.subarray(end);
          if (sequence === size) answer(socket, size, windows.push({ size, compressed }) - 1);
        }
      }
      return bytes;
    }

    socket.on("data", (chunk: Buffer) => {
      try {
        pending = take(Buffer.concat([pending, chunk]), false);
      } catch (error) {
        breaches.push(error);
        socket.destroy();
      }
    });
  }, options);

  return {
    ...server,
    events,
    windows,
    messages: () => events.map((event) => event.message),
    async [Symbol.asyncDispose]() {
      await server.stop();
      if (breaches.length > 0) throw breaches[0];
    },
  };
}
