import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { metadata, redact, withContext } from "../../mod.ts";
import { captureDiagnostics, jsonLogger, SEEDED } from "../support/helpers.ts";

const X = "[FILTERED]";

function redacted(rules: Parameters<typeof redact>[0], fields: object, options?: Parameters<typeof redact>[1]) {
  const logger = jsonLogger(redact(rules, options));
  logger.log.info("m", fields);
  return logger.fields()[0];
}

test("the caller's object keeps its secret, under two rules and when logged twice", () => {
  const fields = { user: { password: "secret" } };
  for (const _ of [1, 2]) assert.deepEqual(redacted(["password", "user.password"], fields), { user: { password: X } });
  assert.deepEqual(fields, { user: { password: "secret" } });
});

test("a key is masked in an array, five levels down, in any case, and as part of a dotted key", () => {
  const build = (secret: unknown) => ({
    "Password": secret,
    "list": [{ password: secret, name: "kept" }],
    "a": { b: { c: { d: { e: { PASSWORD: secret } } } } },
    "db.password": secret,
    "passwordHint": "kept",
  });
  assert.deepEqual(redacted(["passWord"], build("secret")), build(X));
  assert.deepEqual(redacted(["password"], build({ nested: "secret" })), build(X));
});

test("a key is masked inside Maps, Headers, toJSON results and an error's own fields and cause", () => {
  const error = Object.assign(new Error("e", { cause: { token: "secret" } }), { token: "secret" });
  const headers = new Headers({ Token: "secret" });
  const repeated = new URLSearchParams("token=secret&token=secret");
  const map = new Map([["token", "secret"]]);
  const text = JSON.stringify(redacted(["token"], { error, headers, repeated, map, own: { toJSON: () => map } }));
  assert.equal(text.includes("secret"), false, text);
  assert.equal(text.split(X).length - 1, 6);
});

test("bound fields are masked too", () => {
  const { log, fields } = jsonLogger(metadata({ a: { token: 1 } }), redact(["token"]));
  withContext({ b: { token: 2 } }, () => log.child({ token: 3 }).info("m"));
  assert.deepEqual(fields(), [{ a: { token: X }, b: { token: X }, token: X }]);
});

test("a path starts at the top, and * is any one key or index", () => {
  const build = (secret: unknown) => ({ users: [{ card: secret, id: 1 }], card: 2, other: { users: [{ card: 3 }] } });
  for (const path of ["users.*.card", "users[*].card", "Users.0.Card", "users.card", '["users"][0].card']) {
    assert.deepEqual(redacted([path], build("secret")), build(X), path);
  }
  assert.deepEqual(redacted(["a.b"], { "a.b": 1, "a.b.c": 2, "a.c": 3 }), { "a.b": X, "a.b.c": X, "a.c": 3 });
  assert.deepEqual(redacted(["*.b"], { a: { b: 1 }, b: 2 }), { a: { b: X }, b: 2 });
});

test("a pattern is masked in the message, in stacks, in numbers and in keys, on every record", () => {
  const { log, lines, parsed } = jsonLogger(redact([/(?<=:\/\/[^\s:@/]*:)[^\s@/]+(?=@)/y, /\b\d{16}\b/]));
  const url = "postgres://app:hunter2@db/shop";
  for (const _ of [1, 2]) {
    log.error(`cannot reach ${url} or ${url}`, { error: new Error(url), card: 4111111111111111, [url]: true });
  }
  log.info("m", { url });
  assert.equal(parsed()[1].message.split(`postgres://app:${X}@db/shop`).length, 3);
  assert.doesNotMatch(lines.join(), /hunter2|4111/);
});

test("a censor gets the value and its path", () => {
  const censor = (value: unknown, path: readonly string[]) => `${path.join("/")}:${String(value).slice(-2)}`;
  assert.deepEqual(redacted(["card"], { a: [{ card: "4242" }] }, { censor }), { a: [{ card: "a/0/card:42" }] });
  assert.deepEqual(redacted(["card"], { card: 1 }, { censor: "***" }), { card: "***" });
});

test("a censor that throws withholds the value, and the report does not quote it", () => {
  using diagnostics = captureDiagnostics();
  const censor = (value: unknown) => {
    throw new Error(`cannot mask ${value}`);
  };
  assert.deepEqual(redacted(["card"], { card: "4242", id: 1 }, { censor }), { card: X, id: 1 });
  assert.deepEqual(diagnostics.told, ["redact: the censor function failed, so the value is withheld"]);
});

test("a secret under its key never reaches the line, however it is wrapped", () => {
  const wrappers = fc.array(fc.constantFrom<(inner: unknown) => unknown>(
    (inner) => [1, inner],
    (inner) => ({ inner }),
    (inner) => new Set([inner]),
    (inner) => new Map([[inner, inner]]),
    (inner) => new Error("e", { cause: inner }),
    (inner) => ({ toJSON: () => inner }),
    (inner) => Object.fromEntries([["__proto__", inner]]),
  ));
  fc.assert(
    fc.property(wrappers, fc.mixedCase(fc.constant("password")), (wraps, key) => {
      const value = wraps.reduce<unknown>((inner, wrap) => wrap(inner), { [key]: "hunter2" });
      const text = JSON.stringify(redacted(["password"], { value }));
      assert.ok(text.includes(X) && !text.includes("hunter2"), text);
    }),
    SEEDED,
  );
});

test("a rule that could never match is refused", () => {
  for (const rule of ["", "a..b", "pass*", 5]) assert.throws(() => redact([rule as string]), /each rule must be a key/);
  assert.throws(() => redact("password" as never), /rules must be an array/);
});

test("a key is masked in the bracket spelling of forms and query strings", () => {
  const build = (secret: string) => ({ "user[Password]": secret, "user[name]": "ada", "password[]": secret });
  assert.deepEqual(redacted(["password"], build("secret")), build(X));
  assert.deepEqual(redacted(["password"], { form: new URLSearchParams(build("secret")) }), { form: build(X) });
  for (const path of ["users.*.card", "users.card", "users[0][card]"]) {
    const fields = { "users[0][card]": 1, "users.0.card": 2, "users[0][id]": 3 };
    assert.deepEqual(redacted([path], fields), { "users[0][card]": X, "users.0.card": X, "users[0][id]": 3 }, path);
  }
});

test("spaces around a rule do not count", () => {
  assert.deepEqual(redacted("password, token".split(","), { password: 1, token: 2 }), { password: X, token: X });
});

test("one pattern's mask never hides a match from another", () => {
  const rules = [/\d{10}/, /\w+@\w+\.\w+/, /[A-Z]{8}/, /q*/];
  const fields = { to: "ada5551234567x@example.com, 55512345675551234567." };
  for (const order of [rules, rules.toReversed()]) assert.deepEqual(redacted(order, fields), { to: `${X}, ${X}${X}.` });
  const censor = (value: unknown) => `<${value}>`;
  assert.deepEqual(redacted([/bcd/, /abc/], { text: "-abcd-" }, { censor }), { text: "-<abcd>-" });
});

test("the work for a path with many stars does not multiply with the depth of arrays", () => {
  const deep = JSON.parse("[".repeat(190) + '{"card":1}' + "]".repeat(190));
  const paths: number[] = [];
  const censor = (_: unknown, path: readonly string[]) => paths.push(path.length);
  redacted(["*.".repeat(12) + "card"], { deep, ["0.".repeat(190) + "card"]: 1 }, { censor });
  assert.deepEqual(paths, [192, 1]);
});
