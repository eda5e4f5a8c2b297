import { builtin } from "../host.ts";

/** `text` as UTF-8, in a Node `Buffer` where the runtime has them, for libraries that take nothing else. */
export function toBuffer(text: string): Uint8Array {
  return builtin<typeof import("node:buffer")>("node:buffer")?.Buffer.from(text) ?? new TextEncoder().encode(text);
}
