// What the tests of every format share.

import { createLogger, type Formatter, type Logger, pipe, type Traits } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { TIME } from "../support/helpers.ts";

export const ISO = "2026-03-03T09:15:00.007Z";

export const TRACE = { trace_id: "4bf92f3577b34da6a3ce929d0e0e4736", span_id: "00f067aa0ba902b7" };

export const REQUEST = {
  method: "GET",
  path: "/orders/42",
  route: "/orders/:id",
  status: 200,
  duration_ms: 12.345,
  request_id: "r-1",
  client_ip: "203.0.113.9",
  user_agent: "curl/8",
  bytes: 1536,
};

/** The lines that `calls` give at {@link TIME}, for a destination with `traits`. */
export function linesOf(formatter: Formatter, calls: (log: Logger) => void, traits: Traits = {}): string[] {
  const sink = memory();
  calls(createLogger(pipe(formatter, { ...sink, traits }), { clock: () => TIME }));
  return sink.lines;
}

/** The line of one `info` call. */
export function lineOf(formatter: Formatter, message: string, fields?: object): string {
  return linesOf(formatter, (log) => log.info(message, fields))[0];
}

/** The same, parsed as JSON. */
export const eventOf = (formatter: Formatter, message: string, fields?: object) =>
  JSON.parse(lineOf(formatter, message, fields));

/** An error whose stack is the same on every runtime. */
export function fixedError(message: string, frames: string[], own: object = {}, Kind = Error): Error {
  const stack = [`${Kind.name}: ${message}`, ...frames.map((frame) => `    at ${frame}`)].join("\n");
  const error = new Kind(message);
  return Object.assign(Object.defineProperty(error, "stack", { value: stack }), own);
}
