/** The options of `pino()` whose work the tree does here. */

import { isObject } from "../../core/options.ts";

const INSTEAD: Readonly<Record<string, string>> = {
  "name": "createLogger(tree, { name })",
  "base": "pinoFormat({ base })",
  "mixin": "metadata(fn) in the tree",
  "hooks": "map() in the tree",
  "transport": "a branch of the tree for each target, such as pipe(pretty(), stdout())",
  "enabled": 'level: "silent"',
  "messageKey": 'layout({ keys: ["level", "time", "rest", { yourKey: "message" }] })',
  "nestedKey": 'layout({ keys: ["level", "time", "message", { yourKey: "rest" }] })',
  "timestamp": "json(), or layout({ timeStyle })",
  "formatters.level": "json(), or layout({ levelStyle })",
  "formatters.bindings": "pinoFormat({ base })",
};

/** Throws for such an option, and says what takes its place. To ignore one would change the lines unnoticed. */
export function refuseTreeOptions(options: unknown): void {
  for (const [path, instead] of Object.entries(INSTEAD)) {
    const value = path.split(".").reduce((holder, key) => isObject(holder) ? holder[key] : undefined, options);
    if (value !== undefined) throw new TypeError(`asPino(): in place of pino's option ${path}, use ${instead}`);
  }
}
