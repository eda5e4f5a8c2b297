import type { Level } from "../../core/levels.ts";
import { type Chunk, chunkOf } from "./scratch.ts";

const MAX_LEVELS = 32;

/** Gives each level's chunk, which is made once. */
export function levelChunks(spell: (level: Level) => string): (level: Level) => Chunk {
  const chunks = new Map<Level, Chunk>();
  let lastLevel: Level | undefined;
  let last: Chunk | undefined;
  return (level) => {
    if (level === lastLevel && last) return last;
    // A stage may make up any number of levels.
    if (chunks.size > MAX_LEVELS) chunks.clear();
    chunks.set(level, last = chunks.get(level) ?? chunkOf(spell(level)));
    lastLevel = level;
    return last;
  };
}
