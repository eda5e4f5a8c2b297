import { openSync, writeSync } from "node:fs";

/** Appends text to a file, in one write for each 64 KB, as file() does. */
export function bufferedFile(path: string) {
  const [encoder, bytes] = [new TextEncoder(), new Uint8Array(1 << 18)];
  const file = globalThis.Deno?.openSync(path, { append: true, create: true }) ?? openSync(path, "a");
  let pending = "";
  function flush(): void {
    const chunk = bytes.subarray(0, encoder.encodeInto(pending, bytes).written);
    pending = "";
    if (typeof file === "number") writeSync(file, chunk);
    else file.writeSync(chunk);
  }
  return { flush, write: (text: string): void => void ((pending += text).length >= 65_536 && flush()) };
}
