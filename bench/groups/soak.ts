// Whether loops that enter each round from inside the last keep the heap, and their pace, where they began.

import process from "node:process";
import { printTable, runWorker, type Setting } from "../harness.ts";

/** About a byte a round. A leak of one object in each takes 16 or more. */
const MAX_GROWTH_BYTES = 1 << 20;

const LOOPS = {
  contexts: "Contexts",
  events: "Events",
  requests: "Requests",
  all: "A context in an event in a request",
  control: "Control: contexts, and one object kept in each round",
};

const kib = (bytes: number): string => Math.round(bytes / 1024).toLocaleString("en-US");

/** Each loop runs once, since a collected heap hardly varies. Sets the exit status to 1 if one of them grows. */
export async function soak({ runtimes, scale }: Setting): Promise<void> {
  const rounds = Math.ceil(1e6 * scale);
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    for (const [name, title] of Object.entries(LOOPS)) {
      const figures = await runWorker(runtime, "soak.ts", [name, rounds], { DENO_V8_FLAGS: "--expose-gc" });
      const { before, halfway, after, firstHalfMs, secondHalfMs } = figures;
      const isFlat = after - before <= MAX_GROWTH_BYTES;
      if (!isFlat && name !== "control") process.exitCode = 1;
      const paces = [firstHalfMs, secondHalfMs].map((ms) => ms * 1000 / (rounds / 2));
      rows.push([runtime, title, ...[before, halfway, after].map(kib), isFlat ? "yes" : "no", ...paces]);
    }
  }
  const head = ["", "Loop", "KiB before", "halfway", "after", "Within 1 MiB", "µs a round, first half", "second half"];
  printTable(`The heap over ${rounds.toLocaleString("en-US")} nested rounds`, head, rows);
}
