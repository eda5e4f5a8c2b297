import { builtin } from "../host.ts";

const SLICE_BYTES = 1 << 14;

/**
 * Inflates gzip as it arrives. Unlike `DecompressionStream`, zlib reads files that were joined. What was read
 * before a damaged part is yielded before the error.
 */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const zlib = builtin<typeof import("node:zlib")>("node:zlib");
  if (!zlib) throw new Error("this runtime cannot read gzip: pipe it through zcat");
  const inflater = zlib.createGunzip({ chunkSize: 1 << 16 });
  const ready: Uint8Array[] = [];
  let failure: unknown;
  let ended = false;
  let wake = (): void => {};
  inflater.on("data", (bytes: Uint8Array) => (ready.push(bytes), wake()));
  inflater.on("error", (error) => (failure = error, wake())).on("end", () => (ended = true, wake()));

  async function* drain(isDone: () => boolean): AsyncGenerator<Uint8Array> {
    while (true) {
      while (ready.length > 0) yield ready.shift()!;
      if (failure) throw failure;
      if (isDone()) return;
      await new Promise<void>((resolve) => wake = resolve);
    }
  }

  try {
    for await (const chunk of chunks) {
      // A slice grows about a thousandfold at most, which bounds the memory.
      for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
        let written = false;
        inflater.write(chunk.subarray(start, start + SLICE_BYTES), () => (written = true, wake()));
        yield* drain(() => written || ended);
      }
    }
    inflater.end();
    yield* drain(() => ended);
  } finally {
    inflater.destroy();
  }
}
