// Checks what a contestant wrote, after its clock has stopped.

import { createReadStream, rmSync } from "node:fs";

/** Throws unless `path` has `count` lines that each pass `isValid`. Removes the file. */
export async function checkLines(path: string, count: number, isValid: (line: string) => boolean): Promise<void> {
  let seen = 0;
  let rest = "";
  for await (const text of createReadStream(path, { encoding: "utf8", highWaterMark: 1 << 20 })) {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    for (const line of lines) if (!isValid(line)) throw new Error(`${path} has a wrong line: ${line}`);
    seen += lines.length;
  }
  if (seen !== count || rest) throw new Error(`${path} has ${seen} whole lines, not ${count}`);
  rmSync(path);
}

/** A test that a line is a JSON object, and holds each of `parts`. */
export function jsonWith(...parts: string[]): (line: string) => boolean {
  return (line) => typeof JSON.parse(line) === "object" && parts.every((part) => line.includes(part));
}
