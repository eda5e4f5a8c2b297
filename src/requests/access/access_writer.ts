/** Writes one line of text for each request. */

import { report, throwIfStrict } from "../../core/diagnostics.ts";
import { checkHandler, type Handler, leaf } from "../../core/handler.ts";
import { LIMIT_RULES } from "../../core/limits.ts";
import type { Line } from "../../core/record.ts";
import type { Observer } from "../exchange.ts";
import { guarded } from "../options.ts";
import { createPolicy } from "../policy.ts";
import { levelByStatus } from "../record/level.ts";
import { compileFormat } from "./compile.ts";
import { Entry, type Token } from "./entry.ts";
import type { AccessSettings } from "./options.ts";
import { appValue } from "./tokens.ts";

// GoAccess reads 4,096 bytes at a time, and takes the rest of a longer line for a broken one.
const PRESET_LINE_BYTES = 4000;

function ownTokens<Subject>(who: string, tokens: AccessSettings<Subject>["tokens"] = {}): Map<string, Token> {
  return new Map(
    Object.entries(tokens).map(([name, read]) => {
      const safely = guarded(who, `the token ${name}`, read)!;
      return [name, appValue(name, (request) => safely(request.subject as Subject, request))];
    }),
  );
}

/** A function as a sink. A flush waits for the promises that it has returned. */
function functionSink(who: string, write: (line: Line) => unknown): Handler<Line> {
  const pending = new Set<Promise<unknown>>();
  const sink = leaf({}, (line: Line) => {
    const result = write(line);
    if (!(result instanceof Promise)) return;
    const settled: Promise<unknown> = result.catch((error) => report(who, "a line was lost", { error })).then(() =>
      pending.delete(settled)
    );
    pending.add(settled);
  });
  return { ...sink, flush: async () => void await Promise.all(pending) };
}

/** `who` is the function that the user called, whose first argument `handler` is. */
export function accessWriter<Subject>(
  who: string,
  handler: Handler<Line> | ((line: Line) => unknown),
  settings: AccessSettings<Subject>,
): Observer<Subject> {
  const sink = typeof handler === "function" ? functionSink(who, handler) : handler;
  checkHandler(who, sink, "lines");
  const format = compileFormat(who, settings.format, ownTokens(who, settings.tokens), settings.escape === "json");
  const policy = createPolicy(who, settings, sink, format.needsId);
  const usualBytes = format.isPreset ? PRESET_LINE_BYTES : LIMIT_RULES.maxLineBytes.fallback;
  const maxBytes = Math.min(sink.traits?.maxLineBytes ?? Infinity, settings.maxLineBytes ?? usualBytes);

  function write(entry: Entry): void {
    const level = levelByStatus(entry.request);
    try {
      if (sink.enabled(level) && !policy.skips(entry.request.subject as Subject, entry.request)) {
        sink.handle({ text: format.render(entry, maxBytes), level, time: Math.floor(entry.endTime) });
      }
    } catch (error) {
      report(who, "a line was lost", { error });
    }
    throwIfStrict();
  }

  return {
    policy,
    observe(request) {
      const entry = new Entry(request, policy.secrets);
      return request.follow({ finish: () => write(entry) });
    },
  };
}
