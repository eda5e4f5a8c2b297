/** zap's console form: time, level, logger, caller and message between tabs, then the fields as JSON. */

import { type DataObject, putUnique } from "../../../core/values.ts";
import { parseJsonObject } from "../../json_object.ts";
import { readLevel } from "./levels.ts";
import { readTime } from "./times.ts";

const CALLER = /^\S{1,512}:\d{1,7}$/;
const NAME = /^[\w./-]{1,256}$/;

/** The line's parts under the usual keys, or `undefined` if it is not in this form. */
export function parseZapConsole(line: string): DataObject | undefined {
  if (!line.includes("\t")) return undefined;
  const [time, level, ...parts] = line.split("\t");
  if (parts.length === 0 || readTime(time) === undefined || !/[a-z]{4}/i.test(level) || !readLevel(level)) {
    return undefined;
  }
  const fields = parts.length > 1 ? parseJsonObject(parts.at(-1)!) : undefined;
  if (fields) parts.pop();
  const data: DataObject = { time, level };
  if (parts.length > 1 && NAME.test(parts[0])) data.logger = parts.shift()!;
  const caller = parts.length > 1 && CALLER.test(parts[0]) ? parts.shift() : undefined;
  data.message = parts.join("\t");
  if (caller) data.caller = caller;
  for (const [key, value] of Object.entries(fields ?? {})) {
    putUnique(data, Object.hasOwn(data, key) ? "fields." + key : key, value);
  }
  return data;
}
