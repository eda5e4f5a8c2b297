// A strict Lumberjack version 2 receiver, written from the protocol. It shares no code with the client.
// As Logstash's beats input does, it stores a window's events in order, and at one that it cannot take it
// resets the connection and acknowledges nothing.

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

export interface LumberjackOptions extends CollectorOptions {
  /** Tells more events that it cannot take. */
  refuses?: (event: Record<string, unknown>) => boolean;
}

const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** The event as Logstash keeps it. Throws where Logstash does. */
function decode(sent) {
  const { event = {}, beat, tags, "@metadata": metadata = {} } = sent;
  assert.ok(isMap(event));
  assert.ok(isMap(beat ?? {}) && [beat?.id, beat?.resource_id].every((id) => typeof (id ?? "") === "string"));
  assert.ok([tags ?? []].flat().every((tag) => typeof tag === "string"));
  // It writes the sender's address down there.
  const { input = {} } = metadata, { beats = {} } = input, { host = {} } = beats;
  assert.ok([metadata, input, beats, host].every(isMap));
  const stored = { ...sent };
  for (const key of Object.keys(sent).filter((key) => /[[\]]/.test(key))) {
    assert.match(key, /^(\[[^[\]]+\])+$/);
    const path = key.slice(1, -1).split("][");
    delete stored[key];
    path.slice(0, -1).reduce((parent, name) => parent[name] ??= {}, stored)[path.at(-1)] = sent[key];
  }
  return stored;
}

/** Any breach of the protocol cuts the connection, and is thrown when `await using` ends the receiver. */
export async function startLumberjack(
  answer: Answer = (socket, size) => socket.write(ackFrame(size)),
  options?: LumberjackOptions,
) {
  const events: Record<string, unknown>[] = [];
  /** Each event as it was sent, stored or not. */
  const texts: string[] = [];
  const windows: { size: number; compressed: boolean }[] = [];
  const breaches: unknown[] = [];
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

  const server = await startServer((socket) => {
    let pending: Buffer = Buffer.alloc(0);
    let size = 0;
    let sequence = 0;
    let window: Record<string, unknown>[] = [];

    function finishWindow(compressed: boolean) {
      const index = windows.push({ size, compressed }) - 1;
      try {
        for (const event of window) {
          assert.ok(!options?.refuses?.(event));
          events.push(decode(event));
        }
      } catch {
        return options?.tls ? socket.destroy() : socket.resetAndDestroy();
      }
      answer(socket, size, index);
    }

    /** Takes whole frames, and gives back the rest. */
    function take(bytes: Buffer, compressed: boolean): Buffer {
      while (bytes.length >= 6) {
        const type = bytes.toString("latin1", 0, 2);
        const first = bytes.readUInt32BE(2);
        if (type === "2W") {
          assert.ok(!compressed, "a window frame is never compressed");
          assert.equal(sequence, size, "the last window is complete");
          assert.ok(first >= 1 && first <= 10_000, "a window has 1 to 10,000 events");
          [size, sequence, window, bytes] = [first, 0, [], bytes.subarray(6)];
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
          texts.push(utf8.decode(bytes.subarray(10, end)));
          const event = JSON.parse(texts.at(-1)!);
          assert.ok(isMap(event), "an event is an object");
          window.push(event);
          bytes = bytes.subarray(end);
          if (sequence === size) finishWindow(compressed);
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
    texts,
    windows,
    messages: () => events.map((event) => event.message),
    async [Symbol.asyncDispose]() {
      await server.stop();
      if (breaches.length > 0) throw breaches[0];
    },
  };
}
