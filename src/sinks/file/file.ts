import type { Handler } from "../../core/handler.ts";
import { flag, integer, oneOf, readOptions, rule } from "../../core/options.ts";
import { opening, readPath } from "../../core/paths.ts";
import type { Line } from "../../core/record.ts";
import { bufferedSink, type Outlet } from "../buffered.ts";
import { isSuffixPattern, type Period } from "./calendar.ts";
import { LiveFile } from "./live_file.ts";
import { Rotation } from "./rotation.ts";

/** Options of {@link file}. */
export interface FileOptions {
  /** Writes each line before the log call returns. Default false: lines wait for 100 ms at most. */
  sync?: boolean;
  /** The permissions of a new file, before the umask. Default `0o666`. */
  mode?: number;
  /** Rotates before a line would take the file past this size. Default `Infinity`. */
  maxBytes?: number;
  /** Rotates at the first line of each new day, week (from Monday) or month. Default: never. */
  every?: "day" | "week" | "month";
  /**
   * What a rotated file's name gains after a dot, from `%Y`, `%m`, `%d`, `%H`, `%M`, `%S`, and `%G`
   * and `%V` for the ISO week. Default `"%Y-%m-%d"`; `"%G-W%V"` for weeks and `"%Y-%m"` for months.
   */
  suffix?: string;
  /** Takes periods and suffixes in UTC. Default false: local time. */
  utc?: boolean;
  /** How many rotated files are kept beside the live one. Default `Infinity`. */
  maxFiles?: number;
  /** Deletes rotated files that were last written longer ago than this. Default `Infinity`. */
  maxAgeDays?: number;
}

/** What {@link file} returns. */
export interface FileSink extends Handler<Line> {
  /** Writes what is waiting, then opens the path afresh. Call it after logrotate has moved the file. */
  reopen(): void;
}

const USUAL_SUFFIX: Record<Period, string> = { day: "%Y-%m-%d", week: "%G-W%V", month: "%Y-%m" };
const ROTATION_ONLY = ["suffix", "maxFiles", "maxAgeDays"] as const;

/**
 * Appends lines to a file, which it creates along with its folders. Lines are written within
 * 100 ms, and on flush, exit or an uncaught error. Throws if the file cannot be opened.
 *
 * @example Rotate daily and at 100 MB, and keep 14 old files
 * ```ts no-run
 * import { createLogger, json, pipe } from "@logpipe/logpipe";
 * import { file } from "@logpipe/logpipe/file";
 *
 * const log = createLogger(pipe(json(), file("logs/app.log", { every: "day", maxBytes: 100e6, maxFiles: 14 })));
 * ```
 */
export function file(path: string | URL, options?: FileOptions): FileSink {
  const fullPath = readPath("file", "the path", path);
  const { sync, mode, suffix, ...settings } = readOptions("file", options, {
    sync: flag(false),
    mode: { ...integer(0o666, 0, 0o777), accepts: "permissions from 0 to 0o777" },
    maxBytes: integer(Infinity, 1),
    every: { ...oneOf<Period | undefined>("day", "week", "month"), fallback: undefined },
    suffix: rule<string | undefined>(
      undefined,
      'a pattern such as "%Y-%m-%d", of letters, digits, ".", "-", "_" and at least one of %Y %m %d %H %M %S %G %V',
      isSuffixPattern,
    ),
    utc: flag(false),
    maxFiles: integer(Infinity, 0),
    maxAgeDays: rule(Infinity, "a number above 0", (value) => typeof value === "number" && value > 0),
  });
  const rotates = settings.every !== undefined || settings.maxBytes < Infinity;
  const idle = rotates ? undefined : ROTATION_ONLY.find((name) => options?.[name] !== undefined);
  if (idle) throw new TypeError(`file(): ${idle} has no effect unless the file rotates: set maxBytes or every`);

  const live = opening("file", fullPath, () => new LiveFile(fullPath, mode, sync));
  let outlet: Outlet = live;
  if (rotates) {
    try {
      const all = { ...settings, suffix: suffix ?? USUAL_SUFFIX[settings.every ?? "day"] };
      outlet = opening("file", fullPath, () => new Rotation(live, all));
    } catch (error) {
      live.close();
      throw error;
    }
  }
  return { ...bufferedSink(outlet), reopen: () => live.reopen() };
}
