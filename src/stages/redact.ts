import { type Fields, NO_FIELDS } from "../core/fields.ts";
import type { Stage } from "../core/handler.ts";
import { LayeredRecord, layeredStage, layersOf } from "../core/layered_record.ts";
import { readOptions, rule } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";
import { SECRET_NAMES } from "../core/secret_names.ts";
import { type Censor, FILTERED, Redaction, type RedactRule } from "./redaction.ts";
import { TOKEN } from "./token_pattern.ts";

/** Options of {@link redact}. */
export interface RedactOptions {
  /** What replaces a secret. If a function throws, the value is withheld. Default `"[FILTERED]"`. */
  censor?: Censor;
}

const MESSAGE_PATH = ["message"];

/**
 * What {@link redact} masks when it is given no rules: any key that contains a name such as `password`,
 * `token` or `cookie`, and with that the passwords in URLs; bearer tokens; and JSON Web Tokens.
 *
 * @example Add to the defaults
 * ```ts
 * import { DEFAULT_REDACT_RULES, redact } from "@logpipe/logpipe";
 *
 * const safe = redact([...DEFAULT_REDACT_RULES, "iban", "users.*.email"]);
 * ```
 */
export const DEFAULT_REDACT_RULES: readonly RedactRule[] =
  /* @__PURE__ */ (() => Object.freeze([...SECRET_NAMES.map((name) => `*${name}*`), TOKEN]))();

/**
 * Masks secrets, in a copy: the caller's objects are never changed. Rules of your own replace
 * {@link DEFAULT_REDACT_RULES}.
 *
 * - A key, such as `"api_key"` or `"*token"`, is masked at any depth, and inside text that is JSON, a form or
 *   a URL. Case, `-` and `_` do not matter, and `*` is any text.
 * - A path, such as `"users.*.card"`, starts at the top of the fields. `*` alone is any one key or index.
 * - A RegExp is masked wherever it matches: in the message, in values and in keys. A key that it matches
 *   loses its value too.
 *
 * @example
 * ```ts
 * import { redact } from "@logpipe/logpipe";
 *
 * const usual = redact();
 * const chosen = redact(["password", "x-api-*", "users.*.card", /\b\d{16}\b/]);
 * ```
 */
export function redact(rules: readonly RedactRule[] = DEFAULT_REDACT_RULES, options?: RedactOptions): Stage<LogRecord> {
  const { censor } = readOptions("redact", options, {
    censor: rule<Censor>(FILTERED, "a string or a function", (value) => /^(string|function)$/.test(typeof value)),
  });
  const redaction = new Redaction("redact", rules, censor);

  const maskLayer = (fields: Fields): Fields => redaction.maskData(fields);

  return layeredStage("redact", (pass) => (record) => {
    const message = redaction.maskText(record.message, MESSAGE_PATH);
    const fields = record.fields === NO_FIELDS ? NO_FIELDS : redaction.mask(record.fields);
    const layers = layersOf(record).map(maskLayer);
    const masked = new LayeredRecord(record.time, record.level, message, record.logger, fields, layers);
    masked.isRedacted = true;
    pass(masked);
  });
}
