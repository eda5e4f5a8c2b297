// What json() must write, done the slow and obvious way: copy, merge, stringify, and try again if too long.

import { Buffer } from "node:buffer";
import { allFields, createRecord } from "../../../mod.ts";
import { placeFields } from "../../../src/core/fields.ts";
import { cutString, toDataFields } from "../../../src/core/values.ts";

const OWN_KEYS = ["time", "level", "message", "logger"];
const USUAL = { maxDepth: 32, maxEntries: 10_000, maxStringLength: 1 << 20, maxLineBytes: 1 << 22 };

function render(record, limits) {
  const head = JSON.stringify({
    time: new Date(record.time),
    level: record.level,
    message: cutString(record.message, limits.maxStringLength),
    logger: record.logger && cutString(record.logger, limits.maxStringLength),
  });
  const data = toDataFields(allFields(record), limits);
  const fields = JSON.stringify(placeFields(data, (key) => OWN_KEYS.includes(key)));
  return (fields === "{}" ? head : `${head.slice(0, -1)},${fields.slice(1)}`)
    .replace(/[\x7f-\x9f\u2028\u2029]/g, (raw) => "\\u" + raw.charCodeAt(0).toString(16).padStart(4, "0"));
}

export function referenceLine(record, options = {}) {
  const { time, level } = record;
  const limits = { ...USUAL, ...options };
  let line = render(record, limits);
  for (let size = limits.maxLineBytes; Buffer.byteLength(line) > limits.maxLineBytes;) {
    size = Math.floor(size * 0.7);
    if (size === 0) return render({ ...createRecord({ message: "[Truncated]" }), time, level }, USUAL);
    line = render(record, {
      maxDepth: Math.min(limits.maxDepth, size >> 3),
      maxEntries: Math.min(limits.maxEntries, (size >> 3) + 1),
      maxStringLength: Math.min(limits.maxStringLength, size + 1),
      maxLineBytes: size,
    });
  }
  return line;
}
