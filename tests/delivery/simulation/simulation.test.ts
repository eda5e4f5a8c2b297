import { test } from "node:test";
import { play } from "./play.ts";

const SEEDS_PER_TEST = 50;

// `npm run simulate` plays thousands, and `-- --seed=N` shows one.
for (let first = 1; first <= 200; first += SEEDS_PER_TEST) {
  test(`the queues keep their promises in schedules ${first} to ${first + SEEDS_PER_TEST - 1}`, async () => {
    for (let seed = first; seed < first + SEEDS_PER_TEST; seed++) {
      await play(seed).catch((cause) => Promise.reject(new Error(`Seed ${seed}: ${cause.message}`, { cause })));
    }
  });
}
