import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { nameMatcher, perName, SECRET_NAMES, secretTest } from "../../src/core/secret_names.ts";
import { SEEDED } from "../support/helpers.ts";

test("case, hyphens, underscores and spaces do not matter in a name", () => {
  const isSecret = secretTest(["api_key"], "whole");
  for (const name of ["apiKey", "API-KEY", "api key", "_apikey", "user.apiKey", "user[api-key]"]) {
    assert.equal(isSecret(name), true, name);
  }
  for (const name of ["x-api-key", "apiKeys", "api", ""]) assert.equal(isSecret(name), false, name);
  assert.deepEqual(["_", "-", ""].map(secretTest(["_"], "whole")), [true, false, false]);
});

test("a part of a name is enough where that is asked for", () => {
  const isSecret = secretTest(SECRET_NAMES, "part");
  for (const name of ["X-Api-Key", "newPassword2", "Set-Cookie"]) assert.equal(isSecret(name), true, name);
  for (const name of ["key", "author", ""]) assert.equal(isSecret(name), false, name);
});

test("a star matches what .* does", () => {
  const word = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  fc.assert(
    fc.property(word("a", "b", "*"), word("a", "b"), (pattern, name) => {
      assert.equal(nameMatcher(pattern)(name), new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(name));
    }),
    { ...SEEDED, numRuns: 2000 },
  );
  assert.equal(nameMatcher("*a*a*a*a*a*a*b*")("a".repeat(1 << 20)), false);
});

test("verdicts are remembered, but not without bound", () => {
  const judged: string[] = [];
  const judge = perName((name) => judged.push(name) < 0);
  const long = "x".repeat(65);
  for (const name of ["a", "a", long, long]) judge(name);
  assert.deepEqual(judged, ["a", long, long]);
  for (let index = 0; index < 5000; index++) judge(String(index));
  judged.length = 0;
  for (const name of ["a", "4999", "4999"]) judge(name);
  assert.deepEqual(judged, ["4999", "4999"]);
});

test("a full cache of verdicts makes room in the end for a name that keeps coming", () => {
  let judged = 0;
  const judge = perName((name) => (judged++, name.length));
  for (let index = 0; index < 5000; index++) judge(String(index));
  for (let index = 0; index < 300_000; index++) judge("late");
  const before = judged;
  assert.deepEqual([judge("late"), judged], [4, before]);
});
