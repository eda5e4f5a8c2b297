/** The size of the terminal, which needs no permission. */

import { builtin, deno, nodeProcess } from "../host.ts";

/** How many columns the terminal has just now, or `undefined` if there is none or it does not say. */
export function terminalColumns(): number | undefined {
  try {
    if (deno) return deno.consoleSize().columns || undefined;
    // Only a terminal's stream is touched: on Bun, touching that of a pipe makes it non-blocking.
    const { isatty } = builtin<typeof import("node:tty")>("node:tty")!;
    return (isatty(1) ? nodeProcess()!.stdout : isatty(2) ? nodeProcess()!.stderr : undefined)?.columns || undefined;
  } catch {
    return undefined;
  }
}
