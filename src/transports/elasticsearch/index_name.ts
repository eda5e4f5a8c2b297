/** The index or data stream that each line goes to. */

import { check } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";

/** A name, which may hold a date such as `{yyyy.MM.dd}`, or a function that gives each line's. */
export type IndexName = string | ((line: Line) => string);

// Logstash writes the same as %{+yyyy.MM.dd}.
const DATE = /(?:%\{\+|\{)((?:yyyy|YYYY|MM|dd|DD|HH|[._-])+)\}/g;
// Where each part stands in an ISO 8601 time.
const PLACES: Readonly<Record<string, [start: number, end: number]>> = {
  yyyy: [0, 4],
  mm: [5, 7],
  dd: [8, 10],
  hh: [11, 13],
};
const NAME = /^(?![-_+]|\.\.?$)[^\s\\/*?"<>|,#:{}]{1,255}$/;
const HOUR_MS = 3_600_000;

function dated(template: string, time: number): string {
  const iso = new Date(time).toISOString();
  const fill = (pattern: string): string =>
    pattern.toLowerCase().replace(/yyyy|mm|dd|hh/g, (part) => iso.slice(...PLACES[part]));
  return template.replace(DATE, (_, pattern) => fill(pattern));
}

/** Checks `index`, and gives the name for each line. A date is that of the record, in UTC. */
export function indexNamer(index: IndexName): (line: Line) => string {
  if (typeof index === "function") {
    return (line) => {
      const name = index(line);
      check(typeof name === "string" && name !== "", "elasticsearch", "what index gives", "a name", name);
      return name;
    };
  }
  let name = dated(index, 0);
  const accepts = 'a name in lower case without spaces or \\/*?"<>|,#: and with any date written as {yyyy.MM.dd}';
  check(NAME.test(name) && name === name.toLowerCase(), "elasticsearch", "index", accepts, index);
  if (name === index) return () => index;
  let hour = 0;
  return ({ time }) => {
    const own = Math.floor(time / HOUR_MS);
    if (own !== hour) [name, hour] = [dated(index, time), own];
    return name;
  };
}
