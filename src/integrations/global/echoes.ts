/**
 * The last defence against a loop: a sink that prints from a timer of its own cannot be told from the
 * application, but its lines come back each wrapped around the one before.
 */

import { report } from "../../core/diagnostics.ts";

const LOOKED_AT = 1000;
const PROBE_LENGTH = 200;
// One text may hold another by chance. This many in a row, each with the same opening, do not.
const WRAPPINGS = 3;
const MAX_PATIENCE = 1 << 16;
const MAX_OPENINGS = 64;
// What a format adds or changes around the letters: escapes, colours, digits and punctuation.
const NOT_LETTERS = /\\+(?:u001b\[[\d;]*m|u[\da-f]{4}|[nrt])|\x1b\[[\d;]*m|\P{L}/gu;

/** Gives a test of whether a message is a line that a sink has made of an earlier one. */
export function echoDetector(): (message: string) => boolean {
  /** How the lines of a sink that was caught begin. */
  const openings: string[] = [];
  let probe = "";
  let opening = "";
  let wrappings = 0;
  let waited = 0;
  let patience = 1;

  return (message) => {
    const letters = message.slice(0, LOOKED_AT).replace(NOT_LETTERS, "");
    if (openings.some((known) => letters.startsWith(known))) return true;
    const at = probe ? letters.indexOf(probe, 1) : -1;
    if (at < 0) {
      if (++waited < patience) return false;
      // Each probe is followed for twice as long, so that a loop with many lines in it is found too.
      patience = patience < MAX_PATIENCE ? patience * 2 : 1;
    }
    probe = letters.slice(0, PROBE_LENGTH);
    waited = 0;
    const added = at < 0 ? "" : letters.slice(0, at);
    wrappings = added && added === opening ? wrappings + 1 : 1;
    opening = added;
    if (wrappings < WRAPPINGS) return false;
    if (openings.push(opening) > MAX_OPENINGS) openings.shift();
    report(
      "captureConsole",
      "a handler's own lines came back through console: give it the console's methods from before",
    );
    return true;
  };
}
