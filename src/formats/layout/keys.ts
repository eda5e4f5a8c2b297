/** The template of a `layout()`: its entries, the ready-made sets of them, and how they are read. */

import { check, isObject } from "../../core/options.ts";

/**
 * What a key holds. `"rest"` is the fields that have no place of their own in the layout, `"all"` is
 * every field, and `"severity_number"` is the level as OpenTelemetry numbers it. `"fields.<name>"` is one
 * field, by its name or by a path such as `"fields.caller.file"`.
 */
export type LayoutToken =
  | "time"
  | "level"
  | "severity_number"
  | "message"
  | "logger"
  | "host"
  | "pid"
  | "rest"
  | "all"
  | `fields.${string}`;

/**
 * One entry of a layout: a token under its own name; a list of entries, such as a key set; or an
 * object that gives a name to a token, or to a group of entries.
 */
export type LayoutKey = LayoutToken | readonly LayoutKey[] | { readonly [name: string]: LayoutKey };

/**
 * Sets of keys to combine with each other and with your own.
 *
 * @example
 * ```ts
 * import { KEY_SETS, layout } from "@logpipe/logpipe/formats";
 *
 * const traced = layout({ keys: [KEY_SETS.basic, KEY_SETS.trace, "fields.tenant", { data: "rest" }] });
 * ```
 */
export const KEY_SETS: {
  /** `time`, `level`, `message` and `logger`. */
  readonly basic: readonly LayoutKey[];
  /** `trace_id` and `span_id`. */
  readonly trace: readonly LayoutKey[];
  /** The names of OpenTelemetry's data model, from `timestamp` to `attributes`. */
  readonly otel: readonly LayoutKey[];
} = {
  basic: ["time", "level", "message", "logger"],
  trace: ["fields.trace_id", "fields.span_id"],
  otel: [
    { timestamp: "time", severity_text: "level" },
    "severity_number",
    { body: "message", scope: [{ name: "logger" }] },
    "fields.trace_id",
    "fields.span_id",
    { attributes: "rest" },
  ],
};

/** One object of the output, in order. The key `undefined` is where `rest` or `all` is spread. */
export type Shape = Map<string | undefined, LayoutToken | Shape>;

const TOKENS = ["time", "level", "severity_number", "message", "logger", "host", "pid", "rest", "all"];
const MAX_NESTING = 32;

/** The field that `token` names, if it names one. */
export function fieldOf(token: LayoutToken): string | undefined {
  return token.startsWith("fields.") ? token.slice("fields.".length) : undefined;
}

function checkToken(token: unknown): asserts token is LayoutToken {
  const known = typeof token === "string" && (TOKENS.includes(token) || /^fields\../s.test(token));
  check(known, "layout", "a token", `one of ${TOKENS.join(", ")} or fields.<name>`, token);
}

/** Key sets may overlap, so the same token under the same name counts once. */
function place(shape: Shape, name: string | undefined, content: LayoutToken | Shape): void {
  const free = (shape.get(name) ?? content) === content;
  if (name === undefined) check(free, "layout", "one object", "given either rest or all", "both");
  check(free, "layout", "a key", "one that is not there yet", name);
  shape.set(name, content);
}

/** Checks `key`, and adds it to `shape`. */
export function readShape(key: unknown, shape: Shape = new Map(), depth: number = 0): Shape {
  check(depth <= MAX_NESTING, "layout", "the nesting of keys", `at most ${MAX_NESTING} deep`, depth);
  if (Array.isArray(key)) key.forEach((entry) => readShape(entry, shape, depth + 1));
  else if (isObject(key)) {
    for (const [name, content] of Object.entries(key)) {
      const isGroup = typeof content === "object" || content === "rest" || content === "all";
      if (!isGroup) checkToken(content);
      const begun = shape.get(name);
      const group = begun instanceof Map ? begun : undefined;
      place(shape, name, isGroup ? readShape(content, group, depth + 1) : content as LayoutToken);
    }
  } else {
    checkToken(key);
    place(shape, key === "rest" || key === "all" ? undefined : fieldOf(key) ?? key, key);
  }
  return shape;
}

/** Every token of `shape`, at any depth. */
export function tokensOf(shape: Shape): LayoutToken[] {
  return [...shape.values()].flatMap((content) => content instanceof Map ? tokensOf(content) : [content]);
}
