// Seeded changes to valid input.

import { Buffer } from "node:buffer";

/** Gives a whole number from 0 up to but not including `limit`. */
export type Random = (limit: number) => number;

/** The numbers of one case, which depend on nothing but `seed` and `index`. */
export function randomFor(seed: number, index: number): Random {
  let state = Math.imul(seed, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b);
  return (limit) => {
    let mixed = state = (state + 0x6d2b79f5) | 0;
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return Math.floor(((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32 * limit);
  };
}

export const pick = <T>(list: readonly T[], random: Random): T => list[random(list.length)];

// deno-fmt-ignore
const TOKENS = [
  ..."\0\n\r\t \"'\\{}[]<>:,=.%@#?&/|-*09é😀\ufeff\x1b", "\\u", "\\ud800", "\x1b[31m", "__proto__", "constructor", "null",
  "99999999999999999999", "1e999", "-1", "NaN", '{"a":', "fields.",
].map((text) => Buffer.from(text));
const VALUES = [
  "null",
  "[]",
  "{}",
  "[[1]]",
  "[{}]",
  '""',
  "true",
  "-1",
  "1e19",
  "0.5",
  '{"toString":1}',
  '[{"toString":1}]',
];
const MEMBER = /(?<=": ?)(?:"[^"\\]*"|[\w.]+|\{[^{}]*\}|\[[^[\]]*\])/g;

function span(bytes: Buffer, random: Random): [start: number, end: number] {
  const start = random(bytes.length);
  return [start, Math.min(bytes.length, start + 1 + random(pick([2, 8, 40, bytes.length], random)))];
}

const splice = (bytes: Buffer, start: number, end: number, added: Uint8Array = Buffer.alloc(0)) =>
  Buffer.concat([bytes.subarray(0, start), added, bytes.subarray(end)]);

const CHANGES: ((bytes: Buffer, random: Random, other: Buffer) => Buffer)[] = [
  (bytes, random) => splice(bytes, ...span(bytes, random)),
  (bytes, random) => bytes.subarray(0, random(bytes.length)),
  (bytes, random) => splice(bytes, ...span(bytes, random), pick(TOKENS, random)),
  (bytes, random, other) => splice(bytes, ...span(bytes, random), other.subarray(...span(other, random))),
  (bytes, random, other) => Buffer.concat([bytes, pick(TOKENS, random), other]),
  (bytes, random) => {
    const at = random(bytes.length);
    return splice(bytes, at, at + 1, Uint8Array.of(pick([bytes[at] ^ (1 << random(8)), 0xff, random(256)], random)));
  },
  (bytes, random) => {
    const at = random(bytes.length + 1);
    return splice(bytes, at, at, pick(TOKENS, random));
  },
  // JSON that stays valid gets past the parser, to the code that trusts a member's type.
  (bytes, random) => {
    const member = pick([...bytes.toString("latin1").matchAll(MEMBER)], random);
    return member
      ? splice(bytes, member.index, member.index + member[0].length, Buffer.from(pick(VALUES, random)))
      : bytes;
  },
];

/** One of `seeds`, changed up to four times. */
export function mutate(seeds: readonly Buffer[], random: Random): Buffer {
  let bytes = pick(seeds, random);
  for (let left = 1 + random(random(4) + 1); left > 0; left--) {
    bytes = pick(CHANGES, random)(bytes, random, pick(seeds, random));
  }
  return bytes;
}

/** Gives `bytes` at about any size, by repeating the same one or two parts. Two can multiply each other's cost. */
export function stretcher(bytes: Buffer, random: Random): (size: number) => Buffer {
  const parts = Array.from({ length: 1 + random(2) }, () => span(bytes, random)).sort(([a], [b]) => b - a);
  return (size) =>
    parts.reduce((longer, [start, end]) => {
      const unit = end > start ? bytes.subarray(start, end) : Buffer.from("a");
      return splice(
        longer,
        start,
        start,
        Buffer.alloc(Math.ceil(size / parts.length / unit.length) * unit.length, unit),
      );
    }, bytes);
}

/** `bytes` as a network or a pipe might cut them. */
export function cut(bytes: Buffer, random: Random): Buffer[] {
  const most = Math.max(pick([1, 7, 300, 1 << 16], random), bytes.length >> 8);
  const chunks = [];
  for (let start = 0; start < bytes.length;) chunks.push(bytes.subarray(start, start += 1 + random(most)));
  return chunks;
}
