/** Lines over a stream, with no reply. */

import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import { oneLine } from "../one_line.ts";
import type { Protocol } from "./dial.ts";

/** How records are told apart: by a line feed after each, or by a count of bytes before each (RFC 6587). */
export type Framing = "newline" | "octet";

const SETTLE_MS = { plain: 5, tls: 100, most: 1000 };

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
    // A proxy with no server behind it hangs up after accepting, and TLS 1.3 refuses a client's
    // certificate after the handshake. A batch written before that news would be lost.
    const least = connection.secure ? SETTLE_MS.tls : SETTLE_MS.plain;
    await connection.linger(Math.min(Math.max(connectMs, least), SETTLE_MS.most));
    return {
      async send(receipt): Promise<void> {
        await connection.write(frame(receipt.lines, framing));
        receipt.deliver(0, receipt.lines.length);
      },
    };
  };
}
