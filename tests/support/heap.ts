import assert from "node:assert/strict";
import { runScript } from "./scripts.ts";

/** How many more bytes a program holds after `work` than after `setUp`. `lp` is the package, and `nowhere` a sink. */
export async function heapGrowth(setUp: string, work: string): Promise<number> {
  const source = `import * as lp from "@logpipe/logpipe";
    const nowhere = { enabled: () => true, handle() {}, flush() {}, close() {} };
    async function used() {
      for (let round = 0; round < 3; round++) {
        await new Promise((resolve) => setTimeout(resolve));
        globalThis.Bun ? Bun.gc(true) : gc();
      }
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + (globalThis.Bun ? 0 : arrayBuffers);
    }
    ${setUp};
    const before = await used();
    ${work};
    console.log(await used() - before);
    process.exit(0);`;
  const { stdout, stderr, status } = await runScript(source, { denoFlags: ["-A", "--v8-flags=--expose-gc"] });
  assert.equal(status, 0, stderr);
  return parseInt(stdout);
}
