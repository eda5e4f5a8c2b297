/** Where each logger puts the time, the level, the message and its own name. To read another, add a row. */

import type { Level } from "../../../core/levels.ts";
import { PINO, PYTHON, type Scale } from "./levels.ts";

/** The dotted paths at which a line may have each part of the record. The first that can be read counts. */
export type HeadPaths = Readonly<Record<"time" | "level" | "message" | "logger", readonly string[]>>;

/** One logger's way. Its paths are tried before the {@link USUAL} ones. */
export interface Dialect extends Partial<HeadPaths> {
  /** A line is in this dialect if it has all of these keys. */
  readonly marks: readonly string[];
  /** One of the marks whose value must be a number. */
  readonly numeric?: string;
  /** What its numeric levels mean, where their size would mislead. */
  readonly scale?: Scale;
  /** The level of a line that states none. */
  readonly impliedLevel?: Level;
  /** The key of a message with `{holes}`, for a line that has no other, and the key of their values. */
  readonly template?: readonly [key: string, values?: string];
  /** The key of an object that holds the fields. */
  readonly fields?: string;
  /** Members that only repeat the time or the level, by the part that they repeat. */
  readonly repeats?: Readonly<Record<string, "time" | "level">>;
}

/** The keys of logpipe, zap, slog, zerolog, logrus, winston and most others. */
export const USUAL: HeadPaths = {
  time: ["time", "@timestamp", "timestamp", "date", "ts", "asctime", "datetime", "Timestamp"],
  level: ["level", "severity", "lvl", "levelname", "log_level", "loglevel", "logLevel", "severity_text", "Level"],
  message: ["message", "msg", "Message"],
  logger: ["logger"],
};

/** The first row whose marks a line has is taken. */
export const DIALECTS: Readonly<Record<string, Dialect>> = {
  "hclog": { marks: ["@level"], level: ["@level"], message: ["@message"], logger: ["@module"] },
  "Serilog, compact": {
    marks: ["@t"],
    time: ["@t"],
    level: ["@l"],
    message: ["@m"],
    logger: ["SourceContext"],
    template: ["@mt"],
    impliedLevel: "info",
  },
  "Serilog": {
    marks: ["MessageTemplate"],
    message: ["RenderedMessage"],
    logger: ["Properties.SourceContext"],
    template: ["MessageTemplate", "Properties"],
    fields: "Properties",
  },
  "Serilog, rendered": { marks: ["RenderedMessage"], message: ["RenderedMessage"], fields: "Properties" },
  ".NET": { marks: ["LogLevel"], level: ["LogLevel"], logger: ["Category"] },
  "MongoDB": { marks: ["t", "s", "c"], time: ["t.$date"], level: ["s"], logger: ["c"] },
  "Monolog": {
    marks: ["level_name"],
    level: ["level_name"],
    logger: ["channel"],
    repeats: { level: "level" },
  },
  "python-json-logger": {
    marks: ["levelname"],
    time: ["created"],
    level: ["levelname"],
    logger: ["name"],
    scale: PYTHON,
    repeats: { asctime: "time", levelno: "level" },
  },
  "python-json-logger, by number": {
    marks: ["levelno"],
    time: ["created"],
    level: ["levelno"],
    logger: ["name"],
    scale: PYTHON,
  },
  "zap, for development": { marks: ["L", "M"], time: ["T"], level: ["L"], message: ["M"], logger: ["N"] },
  "tracing": {
    marks: ["level", "fields", "target"],
    message: ["fields.message"],
    logger: ["target"],
    fields: "fields",
  },
  "tracing, without a target": { marks: ["level", "fields", "timestamp"], message: ["fields.message"] },
  "Grafana and log15": { marks: ["t", "msg"], time: ["t"] },
  "pino and bunyan": { marks: ["pid", "msg"], logger: ["name"], scale: PINO },
  "pino, without a message": { marks: ["pid", "hostname", "time"], logger: ["name"], scale: PINO },
  "pino, without its base": { marks: ["level"], numeric: "level", logger: ["name"] },
  "structlog": { marks: ["event"], message: ["message", "msg", "event"] },
};
