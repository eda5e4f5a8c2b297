// Real pino beside asPino() and pinoFormat(), so that a test can make the same calls on both.

import pino from "pino";
import { createLogger, minLevel, pipe } from "../../mod.ts";
import { asPino, pinoFormat } from "../../src/entry/pino.ts";
import { memory } from "../../src/entry/testing.ts";
import { TIME } from "./helpers.ts";

export function realPino(options = {}) {
  const lines: string[] = [];
  const stream = { write: (line: string) => void lines.push(line.trimEnd()) };
  return { logger: pino({ timestamp: () => `,"time":${TIME}`, ...options }, stream), lines };
}

export function ourPino(options?) {
  const sink = memory();
  const log = createLogger(pipe(minLevel("info"), pinoFormat(), sink), { clock: () => TIME });
  return { log, logger: asPino(log, options), lines: sink.lines };
}

export const parseAll = (lines: string[]) => lines.map((line) => JSON.parse(line));
