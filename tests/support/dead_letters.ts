// A logger whose queue keeps what it sets aside. It needs no `node:` module, so it runs in workerd too.

import { batch, createLogger, type Formatter, type Line, pipe, retry, type Transport } from "../../mod.ts";

/** `clock.now` is the time of its records, once it is set. */
export function loggerWithDeadLetters(format: Formatter, transport: Transport, size = 5000) {
  const dead: string[] = [];
  const deadLetter = { enabled: () => true, handle: (line: Line) => void dead.push(line.text), flush() {}, close() {} };
  const handler = pipe(format, batch({ size, deadLetter }), retry({ minDelayMs: 5, maxDelayMs: 50 }), transport);
  const clock: { now?: number } = {};
  const log = createLogger(handler, { clock: () => clock.now ?? Date.now() });
  return { log, dead, clock, queue: () => handler.queues![0].stats() };
}
