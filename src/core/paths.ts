/** How `file` and `spool` take a path, and how they refuse one. */

import { absolutePath } from "../runtime/files/files.ts";
import { check } from "./options.ts";
import { describeError } from "./text.ts";

/** Checks `value`, and returns it as an absolute path. `name` is the argument or option. */
export function readPath(who: string, name: string, value: unknown): string {
  const valid = value instanceof URL ? value.protocol === "file:" : typeof value === "string" && value.trim() !== "";
  check(valid, who, name, "a path or a file: URL", value instanceof URL ? value.href : value);
  return opening(who, String(value), () => absolutePath(value as string | URL));
}

/** Runs `work`, and makes whatever it throws say who could not use which path. */
export function opening<Result>(who: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new Error(`${who}(): cannot use ${path}: ${describeError(error)}`, { cause: error });
  }
}
