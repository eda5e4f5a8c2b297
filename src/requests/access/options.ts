/** The options of an access log. */

import { LIMIT_RULES } from "../../core/limits.ts";
import { isObject, label, oneOf, rule } from "../../core/options.ts";
import { type RequestFacts, type RequestOptionsFor, requestRules, type Rules } from "../options.ts";

/** The options of an access log. `Subject` is what their functions get: Hono's context, or a `Request`. */
export interface AccessOptionsFor<Subject> extends RequestOptionsFor<Subject> {
  /** A preset in any case, or a format with Apache's `%` directives or nginx's `$` variables. Default `"common"`. */
  format?:
    | "common"
    | "common_vhost"
    | "clf"
    | "clf_vhost"
    | "combined"
    | "combined_vhost"
    | "agent"
    | "referer"
    | "rack"
    | (string & Record<never, never>);
  /** Tokens of your own, written `$name` or `%{name}x`. Their values are escaped. Default: none. */
  tokens?: Readonly<Record<string, (subject: Subject, request: RequestFacts) => unknown>>;
  /** With `"json"`, values are escaped for JSON strings and a missing one is empty. Default `"default"`. */
  escape?: "default" | "json";
  /** The longest line, from 256 up. Past it the longest values are cut. Default 4,000 for a preset, else 4 MiB. */
  maxLineBytes?: number;
}

/** The options, checked. */
export type AccessSettings<Subject> = AccessOptionsFor<Subject> & { format: string };

/** The rules behind {@link AccessOptionsFor}. */
export function accessRules<Subject>(): Rules<AccessSettings<Subject>> {
  return {
    ...requestRules<Subject>(),
    format: label("common"),
    tokens: rule(
      undefined,
      "an object of functions, named with letters, digits and _",
      (value) =>
        isObject(value) &&
        Object.entries(value).every(([name, read]) => /^[a-z_]\w*$/i.test(name) && typeof read === "function"),
    ),
    escape: oneOf("default", "json"),
    maxLineBytes: { ...LIMIT_RULES.maxLineBytes, fallback: undefined as number | undefined },
  };
}
