/** `logpipe pretty`: reads log files, and prints their records. */

import { describeError } from "../../core/text.ts";
import { errorCode } from "../../runtime/files/files.ts";
import { readChunks } from "../../runtime/process/program.ts";
import { isTerminal, writeStdio } from "../../runtime/process/stdio.ts";
import type { Arguments, Command } from "../flags.ts";
import { inert } from "../inert.ts";
import { cannotBeFollowed, follow, type Following } from "./input/follow.ts";
import { FORMATS } from "./printer.ts";
import { createView, type View } from "./view.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};
// Input that may never end has the filters' notices told this often.
const NOTICE_MS = 3000;

function tell(text: string): void {
  writeStdio(2, inert(`logpipe pretty: ${text}`) + "\n");
}

/** What to print for a file, or without a path for stdin. What ends the reading is told, and calls `fail`. */
async function* outputOf(
  view: View,
  path: string | undefined,
  following: Following | undefined,
  fail: () => void,
): AsyncGenerator<string> {
  const tellOfFile = (text: string): void => tell(`${path ?? "stdin"}: ${text}`);
  try {
    const follows = following && path !== undefined && !cannotBeFollowed(path);
    for await (const chunks of follows ? follow(path, following) : [readChunks(path)]) {
      yield* view.show(chunks, tellOfFile);
    }
  } catch (error) {
    tellOfFile(CAUSES[errorCode(error) ?? ""] ?? describeError(error));
    fail();
  }
}

async function print(output: AsyncIterable<string>): Promise<void> {
  for await (const text of output) if (text !== "") writeStdio(1, text);
}

/** Shows what each file has, in order, and then what any of them gains. */
async function followAll(view: View, paths: readonly (string | undefined)[], fail: () => void): Promise<void> {
  const stop = new AbortController();
  const running: Promise<void>[] = [];
  try {
    for (const path of paths) {
      let waited = false;
      const caughtUp = new Promise<void>((resolve) => {
        function onIdle(exists: boolean): void {
          if (!exists && !waited) tell(`${path}: there is no such file yet: waiting for it`);
          waited = true;
          resolve();
        }
        running.push(print(outputOf(view, path, { signal: stop.signal, onIdle }, fail)).then(resolve));
      });
      await Promise.race([caughtUp, Promise.all(running)]);
    }
    await Promise.all(running);
  } finally {
    stop.abort();
  }
}

async function run({ flags, operands }: Arguments): Promise<number> {
  const view = createView(flags, isTerminal(1));
  const paths = (operands.length > 0 ? operands : ["-"]).map((operand) => operand === "-" ? undefined : operand);
  let status = 0;
  const fail = (): void => void (status = 1);
  const tellSoFar = (): void => view.takeNotices().forEach((notice) => tell("so far, " + notice));
  const timer = flags.has("follow") || paths.includes(undefined) ? setInterval(tellSoFar, NOTICE_MS) : undefined;
  try {
    if (flags.has("follow")) await followAll(view, paths, fail);
    // As with cat, a file that fails does not keep the others from being shown.
    else for (const path of paths) await print(outputOf(view, path, undefined, fail));
  } finally {
    clearInterval(timer);
  }
  view.takeNotices().forEach(tell);
  return status;
}

/** The `pretty` command. */
export const PRETTY: Command = {
  about: `Usage: logpipe pretty [options] [file...]

Reads JSON or logfmt from files or stdin, and prints it for people to read, or in another format. It
knows the keys of most loggers, opens gzip, and unwraps the lines of Docker, Kubernetes, journalctl,
CloudWatch and Google Cloud. Other lines are passed through.`,
  flags: {
    level: { short: "l", value: "LEVEL", help: "Show records from this level up" },
    where: { short: "w", value: "KEY=VALUE", help: "Show records that match. Also != > >= < <= ~ !~. Repeatable" },
    since: { value: "TIME", help: "Show records from this time on: 2026-03-03T09:15Z, 09:15 or 30m" },
    until: { value: "TIME", help: "Show records up to this time" },
    follow: { short: "F", help: "Keep reading as the files grow and are rotated" },
    format: { short: "f", value: "NAME", help: Object.keys(FORMATS).join(", ") },
    omit: { value: "KEYS", help: "Leave out these fields, such as pid,hostname" },
    "records-only": { help: "Leave out the lines that are not records" },
    "time-key": { short: "a", aliases: ["timestampKey", "timestamp-key"], value: "KEY", help: "Where the time is" },
    "level-key": { short: "L", aliases: ["levelKey"], value: "KEY", help: "Where the level is" },
    "message-key": { short: "m", aliases: ["messageKey"], value: "KEY", help: "Where the message is" },
    time: { value: "STYLE", help: "clock (the default), datetime, iso or none" },
    utc: { help: "Show and read times in UTC" },
    color: { help: "Use colour even off a terminal" },
    "no-color": { help: "Use no colour" },
    encoding: { value: "NAME", help: "For input without a byte order mark. Default utf-8" },
  },
  run,
};
