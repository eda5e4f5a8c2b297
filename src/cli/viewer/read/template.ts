/** Fills in the message templates of Serilog. */

import { type DataObject, toData } from "../../../core/values.ts";

const HOLE = /\{\{|\}\}|\{[@$]?(\w{1,128})(?:[,:][^{}]{0,64})?\}/g;
// A longer value is filled in only once, so that a message cannot grow far beyond its line.
const MAX_REPEATED_LENGTH = 64;

/** `template` with each `{Name}` replaced by its value. A hole without a value stays. */
export function fillTemplate(template: string, values: DataObject): string {
  const used = new Map<string, string>();
  return template.replace(HOLE, (hole, name: string | undefined) => {
    if (name === undefined) return hole[0];
    if (!Object.hasOwn(values, name)) return hole;
    const earlier = used.get(name);
    if (earlier !== undefined) return earlier.length > MAX_REPEATED_LENGTH ? hole : earlier;
    const value = values[name];
    used.set(name, typeof value === "string" ? value : JSON.stringify(toData(value)));
    return used.get(name)!;
  });
}
