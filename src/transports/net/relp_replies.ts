import { NetError } from "./failure.ts";

/** One frame from a RELP server. */
export interface RelpReply {
  readonly number: number;
  readonly command: string;
  readonly data: string;
}

const MAX_DATA_BYTES = 128 * 1024;
const HEAD = /(\d{1,9}) ([a-z]{1,32}) (\d{1,9})([ \n])/iy;
const START_OF_HEAD = /^(\d{1,9}( ([a-z]{1,32}( \d{0,9})?)?)?)?$/i;

/** Parses a server's bytes as they come, holding at most one frame. Throws on anything that is not RELP. */
export function relpReplyParser(onReply: (reply: RelpReply) => void): (bytes: Uint8Array) => void {
  // One character for each byte, so that lengths can be counted in the text.
  const decoder = new TextDecoder("latin1");
  let text = "";
  let hasSpokenRelp = false;
  const malformed = (why: string): NetError =>
    hasSpokenRelp
      ? new NetError("protocol", `the reply is not RELP: ${why}`)
      : new NetError("protocol", `the reply is not RELP: ${why}: check the port, and whether it needs tls`, "settings");
  return (bytes) => {
    text += decoder.decode(bytes);
    let start = 0;
    while (start < text.length) {
      HEAD.lastIndex = start;
      const head = HEAD.exec(text);
      if (!head) {
        if (START_OF_HEAD.test(text.slice(start))) break;
        throw malformed(`it begins ${JSON.stringify(text.slice(start, start + 40))}`);
      }
      const length = Number(head[3]);
      if (length > MAX_DATA_BYTES) throw malformed(`a frame of ${length} bytes is over the limit of ${MAX_DATA_BYTES}`);
      const dataStart = start + head[0].length;
      const end = head[4] === "\n" && length === 0 ? dataStart - 1 : dataStart + length;
      if (end >= text.length) break;
      if (text[end] !== "\n") throw malformed("a frame is longer than it says");
      start = end + 1;
      hasSpokenRelp = true;
      onReply({ number: Number(head[1]), command: head[2], data: text.slice(dataStart, end) });
    }
    text = text.slice(start);
  };
}
