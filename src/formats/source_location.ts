import { mergeFields } from "../core/fields.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { type LevelName, parseLevel, rankOf } from "../core/levels.ts";
import { integer, label, readOptions } from "../core/options.ts";
import { type LogRecord, withFields } from "../core/record.ts";
import type { Caller } from "./known_fields.ts";

/** Options of {@link sourceLocation}. */
export interface SourceLocationOptions {
  /** The lowest level that gets a location. Taking a stack trace is slow. Default `"trace"`. */
  level?: LevelName;
  /** How many functions of your own stand between the place of interest and the log call, up to 20. Default 0. */
  skipFrames?: number;
}

// Room for the stages above this one, the logger's frames and the skipped ones.
const STACK_DEPTH = 64;
const FRAME = /^\s*at (?:async )?(?:(.*?) \()?(.+?):(\d+):\d+\)?$/;
const RUNTIME_FILE = /^(ext:|node:|bun:|native$|unknown$)/;
// The most frames that a bridge from another logger's interface adds.
const BRIDGE_DEPTH = 8;
const STD_LEVEL_FUNCTION = /(^|\.)(debug|info|warn|error|critical)\d*$/;
const STD_LEVEL_FILE = /^(debug|info|warn|error|critical|mod)\.\w+$/;

function pathOf(file: string): string {
  if (!file.startsWith("file://")) return file;
  const path = file.slice("file://".length).replace(/^\/(?=[A-Za-z]:)/, "");
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function stackFrames(): Caller[] {
  const engine = Error as { stackTraceLimit?: number };
  const usualDepth = engine.stackTraceLimit;
  // Unlike an assignment, this does not throw where the built-ins are frozen.
  Reflect.set(engine, "stackTraceLimit", STACK_DEPTH);
  const { stack } = new Error();
  Reflect.set(engine, "stackTraceLimit", usualDepth);
  return String(stack).split("\n").flatMap((text) => {
    const [, name, file, line] = FRAME.exec(text) ?? [];
    if (file === undefined || RUNTIME_FILE.test(file)) return [];
    const place = { file: pathOf(file), line: Number(line) };
    return [name && !name.endsWith("<anonymous>") ? { ...place, function: name } : place];
  });
}

/** The frames from the log call outwards. Those nearer than the logger's belong to stages, a user's too. */
function framesOfCall(frames: Caller[]): Caller[] {
  const [, sourceFolder] = /^(.*)formats[\\/]source_location\.\w+$/.exec(frames[0]?.file ?? "") ?? [];
  if (sourceFolder === undefined) {
    // In a bundle only names tell: the logger's write() is called by offer(), and that by the level's method.
    const names = frames.map((frame) => frame.function?.replace(/\$?\d+$/, ""));
    const write = names.findIndex((name, index) => name === "write" && names[index + 1] === "offer");
    return write < 0 ? [] : frames.slice(write + 3);
  }
  const isOurs = (frame: Caller): boolean => frame.file.startsWith(sourceFolder);
  const logger = frames.findIndex((frame) => isOurs(frame) && /[\\/]logger\.\w+$/.test(frame.file));
  return logger < 0 ? [] : frames.slice(logger).filter((frame) => !isOurs(frame));
}

/** The frames beyond any bridge, such as `asPino`. A bridge is entered through a function named `logForCaller`. */
function pastBridges(frames: Caller[]): Caller[] {
  // Files do not tell, since a bridge may be in a bundle or in another copy of this package.
  const entry = frames.slice(0, BRIDGE_DEPTH).findIndex((frame) => frame.function?.includes("logForCaller"));
  return entry < 0 ? frames : pastBridges(frames.slice(entry + 1));
}

/** The frames beyond `@std/log`, whose `#log()` is called by a level's method, and that perhaps by its function. */
function pastStdLog(frames: Caller[]): Caller[] {
  const log = frames.slice(0, BRIDGE_DEPTH).findIndex((frame) => /[#_]log$/.test(frame.function ?? ""));
  if (log < 0) return frames;
  const { file } = frames[log];
  const folder = file.replace(/[^\\/]*$/, "");
  const isStd = (frame: Caller): boolean =>
    STD_LEVEL_FUNCTION.test(frame.function ?? "") &&
    (frame.file === file || (frame.file.startsWith(folder) && STD_LEVEL_FILE.test(frame.file.slice(folder.length))));
  const beyond = frames.slice(log + 1);
  while (beyond.length > 0 && isStd(beyond[0])) beyond.shift();
  return beyond;
}

function framesOfCaller(): Caller[] {
  const frames = stackFrames();
  const beyond = pastBridges(framesOfCall(frames));
  return frames.some((frame) => frame.function?.includes("logStdRecord")) ? pastStdLog(beyond) : beyond;
}

/**
 * Adds the field `caller: { file, line, function }`, which `pretty` shows and `gcp`, `datadog` and `ecs`
 * map to their own keys. Put it before any stage that holds records back.
 *
 * @example Locate warnings and worse
 * ```ts
 * import { createLogger, json, pipe, stdout } from "@logpipe/logpipe";
 * import { sourceLocation } from "@logpipe/logpipe/formats";
 *
 * createLogger(pipe(sourceLocation({ level: "warn" }), json(), stdout())).warn("stock is low");
 * ```
 */
export function sourceLocation(options?: SourceLocationOptions): Stage<LogRecord> {
  const { level, skipFrames } = readOptions("sourceLocation", options, {
    level: label("trace"),
    skipFrames: integer(0, 0, 20),
  });
  const lowest = rankOf(parseLevel(level, "sourceLocation()"));
  return recordStage("sourceLocation", (next) => (record) => {
    const wanted = rankOf(record.level) >= lowest && !Object.hasOwn(record.bound, "caller");
    const caller = wanted ? framesOfCaller()[skipFrames] : undefined;
    next.handle(caller ? withFields(record, mergeFields({ caller }, record.fields), record.bound) : record);
  });
}
