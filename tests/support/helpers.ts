import { createLogger, json, pipe, setDiagnostics } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";

/** For `fc.assert`, so that every run tries the same inputs. */
export const SEEDED = { seed: 20260303, numRuns: 200 };

/** 2026-03-03T09:15:00.007Z: a one-digit day and a padded fraction. */
export const TIME = Date.UTC(2026, 2, 3, 9, 15, 0, 7);

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Waits until `probe` gives something true, and returns that. The deadline only guards against a hang. */
export async function until<T>(probe: () => T | Promise<T>, what = String(probe)): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; await sleep(10)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** Gathers diagnostics as `source: message`, until the end of a `using` block. */
export function captureDiagnostics() {
  const told: string[] = [];
  const restore = setDiagnostics(({ source, message }) => void told.push(`${source}: ${message}`));
  return { told, [Symbol.dispose]: restore };
}

/** A logger at {@link TIME} that passes `stages` and writes JSON. `fields()` gives each line without its head. */
export function jsonLogger(...stages: unknown[]) {
  const sink = memory();
  const handler = (pipe as (...parts: unknown[]) => never)(...stages, json(), sink);
  const parsed = () => sink.lines.map((line) => JSON.parse(line));
  return {
    log: createLogger(handler, { clock: () => TIME }),
    lines: sink.lines,
    parsed,
    messages: () => parsed().map((line) => line.message),
    fields: () => parsed().map(({ time: _time, level: _level, message: _message, ...fields }) => fields),
  };
}
