/** The formats that a URL can name, and their options as parameters. */

import type { Formatter } from "../core/handler.ts";
import { LIMIT_RULES } from "../core/limits.ts";
import { check, flag, isObject, label, rule } from "../core/options.ts";
import { json } from "../formats/json/json.ts";
import { layout, layoutRules } from "../formats/layout/layout.ts";
import { logfmt, logfmtRules } from "../formats/logfmt/logfmt.ts";
import { logstash, logstashRules } from "../formats/logstash/logstash.ts";
import { pinoFormat } from "../formats/pino/pino_format.ts";
import { pretty, prettyRules } from "../formats/pretty/pretty.ts";
import { syslog, syslogRules } from "../formats/syslog/syslog.ts";
import { text, textRules } from "../formats/text/text.ts";
import { datadog, datadogRules } from "../formats/vendors/datadog.ts";
import { ecs, ecsRules } from "../formats/vendors/ecs.ts";
import { gcp, gcpRules } from "../formats/vendors/gcp.ts";
import { optionReaders, type Parameters, type Readers, type Rules, word } from "./url_parameters.ts";

/** A format, and the rules by which it checks its options. */
type Format = readonly [make: (options: Parameters) => Formatter, rules: () => Rules];

/** In a URL's list of `keys`, `msg:message` stands for `{ msg: "message" }`. */
function withRenames({ keys, ...others }: Parameters): Parameters {
  function readKey(key: string): string | Record<string, string> {
    const [, name, entry] = /^(?!fields\.)([^:]+):(.+)$/s.exec(key) ?? [];
    return name === undefined ? key : { [name]: entry };
  }
  return { ...others, keys: (keys as string[] | undefined)?.map(readKey) };
}

const FORMATS: Readonly<Record<string, Format>> = {
  json: [json, () => ({ ...LIMIT_RULES, omitEmptyMessage: flag(false) })],
  logfmt: [(options) => logfmt(withRenames(options)), logfmtRules],
  text: [
    ({ template, ...options }) => text(template as string | undefined, options),
    () => ({ template: label(undefined), ...textRules() }),
  ],
  pretty: [pretty, prettyRules],
  logstash: [logstash, logstashRules],
  syslog: [syslog, syslogRules],
  gcp: [gcp, gcpRules],
  datadog: [datadog, datadogRules],
  ecs: [ecs, ecsRules],
  pino: [pinoFormat, () => ({ ...LIMIT_RULES, base: rule(undefined, "an object", isObject) })],
  layout: [(options) => layout(withRenames(options)), layoutRules],
};

/** Reads a format's name. */
export function readFormat(text: string | undefined, name: string): string {
  const format = word(text, name);
  check(Object.hasOwn(FORMATS, format), "fromUrl", name, `one of ${Object.keys(FORMATS).join(", ")}`, text);
  return format;
}

/** The parameters that any of these formats takes. */
export function formatReaders(names: readonly string[]): Readers {
  return optionReaders(Object.assign({}, ...names.map((name) => FORMATS[name][1]())));
}

/** The format `name`, with those of `parameters` that it takes. */
export function makeFormat(name: string, parameters: Parameters): Formatter {
  const [make, rules] = FORMATS[name];
  const known = rules();
  const options = Object.entries(parameters).map(([key, value]) => [key.replace(/\.$/, ""), value] as const);
  return make(Object.fromEntries(options.filter(([key]) => Object.hasOwn(known, key))));
}
