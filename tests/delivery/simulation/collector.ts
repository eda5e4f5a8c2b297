// A destination on the virtual clock, as a transport shows it: well, or in a spell of trouble.

import { DeliveryError, type Line, type Transport } from "../../../mod.ts";

const TIMEOUT_MS = 10_000;
const RETRY_AFTER_MS = 3000;
// As connecting, the handshake and the request do, each needs the program to be running.
const STEPS = 3;

/** What every send meets during a spell. */
export const TROUBLES = [
  ...["refused", "429", "401", "403", "400", "500"],
  ...["hang", "slow", "unsteady", "answer lost", "takes half"],
] as const;

/** How the server meets a batch with a bad record. The record's text begins with the word. */
export const OBJECTIONS = [
  // It takes nothing.
  ...["bad:400", "bad:500", "bad:403", "bad:permanent"],
  // It stores what comes before and resets the connection, with or without acknowledging that.
  ...["bad:reset", "bad:cut"],
  // It takes all the others.
  ...["bad:named", "bad:too_large"],
] as const;

export interface Spell {
  trouble: typeof TROUBLES[number];
  from: number;
  to: number;
}

/** One send, as the server saw it. */
export interface Visit {
  at: number;
  texts: string[];
  /** Those that it kept. */
  stored: string[];
  /** Those that the sender was told of. */
  acknowledged: string[];
  answeredAt?: number;
  /** Whether it came before the time that the server had asked for. */
  isEarly: boolean;
}

export const isBad = (text: string) => text.startsWith("bad:");

const failure = (message: string, options = {}) => new DeliveryError(message, options);

const REFUSALS = {
  refused: { fault: "server" },
  429: { retryAfterMs: RETRY_AFTER_MS },
  401: { fault: "settings" },
  403: { fault: "forbidden" },
  400: { fault: "record" },
  500: {},
  permanent: { permanent: true },
};

/** What the server stores, and what it says: an error, or the lines to send again. */
function judge(lines: readonly Line[], trouble?: string): { stored: readonly Line[]; said?: Error | Line[] } {
  if (trouble === "unsteady" && Math.random() < 0.4) trouble = "500";
  if (trouble! in REFUSALS) return { stored: [], said: failure(trouble!, REFUSALS[trouble!]) };
  const first = lines.findIndex(({ text }) => isBad(text));
  if (first < 0) {
    if (trouble === "answer lost") return { stored: lines, said: failure("reset") };
    const count = trouble === "takes half" ? Math.ceil(lines.length / 2) : lines.length;
    return { stored: lines.slice(0, count), said: lines.slice(count) };
  }
  const objection = /^bad:(\S+)/.exec(lines[first].text)![1];
  if (objection in REFUSALS) return { stored: [], said: failure(objection, REFUSALS[objection]) };
  const before = lines.slice(0, first);
  if (objection === "reset") return { stored: before, said: failure("reset") };
  if (objection === "cut") {
    return { stored: before, said: failure("reset", first > 0 ? { undelivered: lines.slice(first) } : {}) };
  }
  const [good, bad] = [false, true].map((kind) => lines.filter(({ text }) => isBad(text) === kind));
  if (objection === "named") {
    return {
      stored: good,
      said: failure("refused", { fault: "record", undelivered: good.length > 0 ? bad : undefined }),
    };
  }
  const rejected = [{ count: bad.length, items: bad, reason: "too_large", message: "too large" }];
  return { stored: good, said: failure("too large", { rejected, undelivered: [] }) };
}

/** A transport whose sends take `latencyMs`, and time out after 10 seconds. */
export function collector({ latencyMs = 30, spells = [] as Spell[] } = {}) {
  const visits: Visit[] = [];
  let barredUntil = 0;

  function send(lines: readonly Line[], signal: AbortSignal) {
    const at = performance.now();
    const trouble = spells.find(({ from, to }) => from <= at && at < to)?.trouble;
    const textsOf = (some: readonly Line[]) => some.map(({ text }) => text);
    const visit: Visit = { at, texts: textsOf(lines), stored: [], acknowledged: [], isEarly: at < barredUntil - 1 };
    visits.push(visit);
    return new Promise<Line[]>((resolve, reject) => {
      let step;
      const limit = setTimeout(() => end(failure("no answer")), TIMEOUT_MS);
      const abort = () => end(failure("aborted"));
      signal.addEventListener("abort", abort);

      function end(said: Error | Line[]) {
        for (const timer of [step, limit]) clearTimeout(timer);
        signal.removeEventListener("abort", abort);
        visit.answeredAt = performance.now();
        said instanceof Error ? reject(said) : resolve(said);
      }

      function answer() {
        const { stored, said } = judge(lines, trouble);
        visit.stored = textsOf(stored);
        step = setTimeout(() => {
          if (Array.isArray(said) || said.undelivered) visit.acknowledged = visit.stored;
          if (trouble === "429") barredUntil = performance.now() + RETRY_AFTER_MS;
          end(said);
        }, trouble === "slow" ? 3000 : latencyMs / STEPS);
      }

      const advance = (left: number) => left > 1 ? step = setTimeout(advance, latencyMs / STEPS, left - 1) : answer();
      if (trouble !== "hang") advance(STEPS);
    });
  }

  return { send, visits, stored: () => visits.flatMap(({ stored }) => stored) } satisfies Transport;
}
