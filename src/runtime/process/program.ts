/** What a command-line program is given: its arguments, its environment and its input. */

import { builtin, deno, nodeProcess } from "../host.ts";

const READ_BYTES = 1 << 16;

/** The arguments after the script's name. */
export function programArguments(): string[] {
  return deno?.args ?? nodeProcess()?.argv.slice(2) ?? [];
}

/** Every environment variable that may be read, or `undefined` if Deno refuses to list them. */
export function environment(): Record<string, string | undefined> | undefined {
  try {
    return deno ? deno.env.toObject() : { ...nodeProcess()?.env };
  } catch {
    return undefined;
  }
}

/** The bytes of a file or a named pipe, or without a path of standard input, as they arrive. */
export async function* readChunks(path?: string): AsyncGenerator<Uint8Array> {
  if (!deno) {
    const fs = builtin<typeof import("node:fs")>("node:fs");
    if (!fs) throw new Error("this runtime cannot read files: use Deno, Bun, or Node 20.16 or later");
    return yield* path === undefined ? nodeProcess()!.stdin : fs.createReadStream(path);
  }
  const file = path === undefined ? undefined : await deno.open(path);
  try {
    while (true) {
      const buffer = new Uint8Array(READ_BYTES);
      const count = await (file ?? deno.stdin).read(buffer);
      if (count === null) return;
      yield buffer.subarray(0, count);
    }
  } finally {
    file?.close();
  }
}
