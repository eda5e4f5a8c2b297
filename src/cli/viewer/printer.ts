/** `--format`: writes each record that was read. */

import type { Formatter, Handler } from "../../core/handler.ts";
import { CEILING } from "../../core/limits.ts";
import { type Line, type LogRecord, withFields } from "../../core/record.ts";
import { json } from "../../formats/json/json.ts";
import { logfmt } from "../../formats/logfmt/logfmt.ts";
import { logstash } from "../../formats/logstash/logstash.ts";
import { pretty, type PrettyOptions } from "../../formats/pretty/pretty.ts";
import { syslog } from "../../formats/syslog/syslog.ts";
import { text } from "../../formats/text/text.ts";
import { datadog } from "../../formats/vendors/datadog.ts";
import { ecs } from "../../formats/vendors/ecs.ts";
import { gcp } from "../../formats/vendors/gcp.ts";

/** The fields that some formats take as options. Left to themselves, they would name this machine. */
type Origin = { hostname?: string; service?: string };

interface Format {
  readonly takes?: readonly (keyof Origin)[];
  make(origin: Origin, look: PrettyOptions): Formatter;
}

const { maxDepth, maxEntries, maxStringLength } = CEILING;
// A conversion should cut nothing that the destination's own limit does not.
const WHOLE = { maxDepth, maxEntries, maxStringLength };
const MAX_ORIGINS = 1024;

/** The formats, by name. */
export const FORMATS: Readonly<Record<string, Format>> = {
  pretty: { make: (_, look) => pretty({ ...CEILING, ...look }) },
  json: { make: () => json(CEILING) },
  logfmt: { make: () => logfmt(CEILING) },
  text: { make: () => text("simple", CEILING) },
  logstash: { takes: ["hostname"], make: (origin) => logstash({ ...CEILING, ...origin }) },
  ecs: { takes: ["hostname", "service"], make: (origin) => ecs({ ...CEILING, ...origin }) },
  datadog: { takes: ["hostname", "service"], make: (origin) => datadog({ ...WHOLE, ...origin }) },
  gcp: { takes: ["service"], make: (origin) => gcp({ ...WHOLE, ...origin }) },
  syslog: {
    takes: ["hostname", "service"],
    make: ({ hostname, service }) => syslog({ ...CEILING, hostname, appName: service, pid: false }),
  },
};

/** Gives a function that writes a record to `sink`. One that is not `timed` is shown without its time. */
export function printer(
  name: string,
  look: PrettyOptions,
  sink: Handler<Line>,
): (record: LogRecord, timed: boolean) => void {
  const { takes = [], make } = FORMATS[name];
  if (takes.length === 0) {
    const [withTime, withoutTime] = [look, { ...look, time: false as const }].map((each) => make({}, each)(sink));
    return (record, timed) => (timed ? withTime : withoutTime).handle(record);
  }
  const handlers = new Map<string, Handler<LogRecord>>();
  return (record) => {
    const origin: Origin = {};
    let { fields } = record;
    for (const key of takes) {
      const { [key]: value, ...others } = fields;
      if (typeof value !== "string" || !/^[!-~]{1,255}$/.test(value)) continue;
      origin[key] = value;
      fields = others;
    }
    const id = `${origin.hostname ?? ""} ${origin.service ?? ""}`;
    let handler = handlers.get(id);
    if (!handler) {
      if (handlers.size >= MAX_ORIGINS) handlers.clear();
      handlers.set(id, handler = make(origin, look)(sink));
    }
    handler.handle(withFields(record, fields, record.bound));
  };
}
