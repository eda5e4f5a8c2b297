/** Masks the running request's credentials in text that is no record. */

import { currentScope } from "../../core/context.ts";
import { NO_FIELDS } from "../../core/fields.ts";

let isMasking = false;

/** Never throws. */
export function maskInScope(text: string): string {
  const screen = currentScope()?.screen;
  // Looking for the credentials can call an option's function, whose failure is reported in turn.
  if (!screen || isMasking) return text;
  isMasking = true;
  try {
    return screen({ time: 0, level: "error", message: text, logger: undefined, fields: NO_FIELDS, bound: NO_FIELDS })
      .message;
  } catch {
    return text;
  } finally {
    isMasking = false;
  }
}
