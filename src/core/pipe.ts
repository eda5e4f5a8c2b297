import { check } from "./options.ts";
import type { Pipe, Step } from "./pipe_types.ts";

/**
 * Composes steps from left to right: `pipe(a, b, end)` is `a(b(end))`. Without an end, the result
 * is a step that can be used many times. TypeScript checks up to 12 steps; nest pipes for more.
 *
 * @example
 * ```ts
 * import { createLogger, json, minLevel, pipe, redact, stdout } from "@logpipe/logpipe";
 *
 * const safe = pipe(minLevel("info"), redact(["password"]));
 * const log = createLogger(pipe(safe, json(), stdout()));
 * ```
 *
 * @example A step that is `false` or `undefined` is skipped, and an array of steps can be spread
 * ```ts
 * import { createLogger, json, metadata, pipe, sample, stdout } from "@logpipe/logpipe";
 *
 * const shared = [metadata({ service: "checkout" }), metadata({ region: "eu" })];
 * const makeLogger = (busy: boolean) => createLogger(pipe(busy && sample(0.1), ...shared, json(), stdout()));
 * ```
 */
export const pipe: Pipe = ((...given: unknown[]): unknown => {
  // A skipped step keeps its place, so that errors count arguments as the caller does.
  const parts = given.map((part) => part === false || part === undefined ? (next: unknown): unknown => next : part);
  const last = parts.at(-1);
  check(Object(last) === last, "pipe", "the last argument", "a stage, a handler or a transport", last);
  const steps = (typeof last === "function" ? parts : parts.slice(0, -1)) as Step<unknown, unknown>[];
  steps.forEach((step, index) => {
    const accepts = "a stage (only the last may be a sink, a branch or a transport)";
    check(typeof step === "function", "pipe", `argument ${index + 1}`, accepts, step);
  });

  const compose = (end: unknown): unknown =>
    steps.reduceRight((next, step, index) => {
      const result = step(next);
      const accepts = "a handler or transport (wrap a function that returns text in format())";
      check(typeof result === "object" && result, "pipe", `the result of argument ${index + 1}`, accepts, result);
      return result;
    }, end);
  return typeof last === "function" ? compose : compose(last);
}) as Pipe;
