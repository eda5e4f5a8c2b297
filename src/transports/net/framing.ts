/** Lines over a stream, with no reply. */

import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import { oneLine } from "../one_line.ts";
import type { Protocol } from "./dial.ts";
import { Unconfirmed } from "./unconfirmed.ts";

/** How records are told apart: by a line feed after each, or by a count of bytes before each (RFC 6587). */
export type Framing = "newline" | "octet";

function frame(lines: readonly Line[], framing: Framing): string {
  let frames = "";
  for (const { text } of lines) {
    if (framing === "newline") frames += oneLine(text) + "\n";
    // A count of zero is a framing error to a syslog server.
    else frames += text === "" ? "1  " : `${utf8Length(text)} ${text}`;
  }
  return frames;
}

/** A protocol in which a batch is one write, and counts as delivered once the system has it. */
export function framedLines(framing: Framing): Protocol {
  return async (connection, connectMs) => {
    await connection.awaitRefusal(connectMs);
    const unconfirmed = new Unconfirmed(connection, connectMs);
    return {
      async send(receipt): Promise<void> {
        await connection.write(frame(receipt.lines, framing));
        receipt.deliver(0, receipt.lines.length);
        unconfirmed.add(receipt.lines.length);
      },
      takeDoubtful: () => unconfirmed.takeDoubtful(),
    };
  };
}
