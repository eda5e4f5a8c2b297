import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { test } from "node:test";
import fc from "fast-check";
import { createLogger, DEFAULT_REDACT_RULES, metadata, minLevel, pipe, redact, withContext } from "../../mod.ts";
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
  const error = Object.assign(new Error("e", { cause: { token: "hunter2" } }), { token: "hunter2" });
  const headers = new Headers({ Token: "hunter2" });
  const repeated = new URLSearchParams("token=hunter2&token=hunter2");
  const map = new Map([["token", "hunter2"]]);
  const text = JSON.stringify(redacted(["token"], { error, headers, repeated, map, own: { toJSON: () => map } }));
  assert.equal(text.includes("hunter2"), false, text);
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
  for (const rule of ["", "a..b", "**", "_*", "a.**.b", 5]) {
    assert.throws(() => redact([rule as string]), /each rule must be a key/);
  }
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

test("case, hyphens and underscores do not matter in a key or a path", () => {
  const build = (secret: unknown) => ({
    "apiKey": secret,
    "a": { "API-KEY": secret, "api_keys": 1 },
    "billing_info": { cardNumber: secret },
    "cardNumber": 2,
  });
  assert.deepEqual(redacted(["api_key", "billingInfo.card-number"], build("secret")), build(X));
});

test("a star in a key, or in a step of a path, is any text", () => {
  const build = (secret: unknown) => ({
    headers: { "X-Api-Key": secret, "x-api-": secret, "max-api-calls": 1 },
    list: [{ "refreshToken": secret, "token": secret, "user[id_token]": secret, "tokens": 2 }],
    env: { DB_URL: secret, HOME: 3 },
    DB_URL: 4,
  });
  assert.deepEqual(redacted(["x-api-*", "*token", "env.db*"], build("secret")), build(X));
});

test("a key rule reaches into JSON, forms and URLs, wherever the text is", () => {
  const build = (secret: string) => ({
    json: JSON.stringify({ user: { name: "ada", passWord: secret } }),
    list: [`user=ada&password=${secret}&n=1`],
    [`redis://:${secret}@db`]: "up",
  });
  const { log, parsed } = jsonLogger(redact(["password"]));
  const url = new URL("https://host/?password=hunter2");
  log.child({ url }).error(`GET ${url} failed`, build("hunter2"), new Error('refused {"password":"hunter2"}'));
  const [{ time: _time, level: _level, message, error, ...fields }] = parsed();
  assert.equal(message, `GET https://host/?password=${X} failed`);
  assert.deepEqual(fields, { url: `https://host/?password=${X}`, ...build(X) });
  assert.equal(error.message, `refused {"password":"${X}"}`);
  assert.doesNotMatch(error.stack, /hunter2/);

  const censor = (value: unknown, path: readonly string[]) => `${path.join("/")}:${value}`;
  assert.deepEqual(redacted(["pin"], { body: "pin=12&n=1" }, { censor }), { body: "pin=body/pin:12&n=1" });
  assert.deepEqual(redacted(["a.pin"], { a: "pin=12" }), { a: "pin=12" });
});

test("a value is masked where its name stands beside it", () => {
  const build = (secret: unknown) => ({
    rawHeaders: ["Host", "cookie", "Cookie", secret],
    headers: [["accept", "*/*"], ["cookie", secret]],
    env: [{ name: "PASSWORD", value: secret }, { name: "HOME", value: "/" }],
    options: { hostname: "db", auth: secret },
    command: { name: "auth", args: secret },
    tls: { cert: "public", key: secret },
    elastic: { auth: { bearer: secret } },
    refused: { code: "HPE_INVALID_HEADER_TOKEN", rawPacket: secret },
    jar: [{ name: "sid", value: secret, httpOnly: true }],
    spawnargs: ["--user", "ada", "--password", secret, "shop"],
    entries: [["user", "ada"], secret === X ? X : ["password", secret]],
    columns: ["password", "email"],
    cache: { key: "home" },
    allowedHeaders: ["Cookie", "Accept"],
    auth: "oauth",
  });
  for (const [key, value] of Object.entries(build("hunter2"))) {
    const rules = ["cookie", "password", "privateKey", "token", "authorization"];
    assert.deepEqual(redacted(rules, { [key]: value }), { [key]: build(X)[key] });
  }
});

test("a key that a pattern matches loses its value too", () => {
  const fields = { "x-api-key": "hunter2", "a": { "x-api-id": { deep: "hunter2" }, "x-api-2": 1, "id": 2 } };
  assert.deepEqual(redacted([/^x-api-.*/], fields), { [X]: X, a: { [X]: X, [`${X}~2`]: X, id: 2 } });
  assert.deepEqual(redacted([/token/i], { accessToken: "hunter2" }), { [`access${X}`]: X });
});

test("with no rules, the usual names, URL passwords and tokens are masked", () => {
  const build = (secret: string, jwt: string) => ({
    headers: { "Authorization": secret, "Set-Cookie": secret, "X-Api-Key": secret, "accept": "*/*" },
    newPassword: secret,
    url: `postgres://app:${secret}@db/shop?sslmode=require`,
    said: [`sent Bearer ${secret}, twice`, `curl -H 'Authorization: Basic ${secret}'`, `token (${jwt}) expired`],
    kept: ["Bearer token is missing.", 'Bearer realm="shop"', "the basic plan", "ada@example.com", "50%", 1, true],
    author: "ada",
  });
  const fields = build("a1-b_2.c~3==", "eyJhbGciOiJIUzI1NiJ9.e30.c2ln-_");
  assert.deepEqual(redacted(undefined, fields), build(X, X));
  assert.deepEqual(redacted(undefined, build(X, X)), build(X, X));
  assert.deepEqual(redacted([...DEFAULT_REDACT_RULES, "author"], fields), { ...build(X, X), author: X });
  assert.deepEqual(redacted([], fields), fields);
});

test("with no rules, a private key and a command's password are masked in text", () => {
  const { privateKey, publicKey } = generateKeyPairSync("ed25519", {
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
    publicKeyEncoding: { type: "spki", format: "pem" },
  });
  const masked = `-----BEGIN PRIVATE KEY-----${X}-----END PRIVATE KEY-----\n`;
  const kept = ["login --password-stdin shop", "--token --verbose", publicKey];
  assert.deepEqual(
    redacted(undefined, {
      keys: [privateKey, privateKey.slice(0, 50), masked],
      said: ["Command failed: dump --password hunter2 shop", "run --api-token 'a b' -v"],
      kept,
    }),
    {
      keys: [masked, `-----BEGIN PRIVATE KEY-----${X}`, masked],
      said: [`Command failed: dump --password ${X} shop`, `run --api-token ${X} -v`],
      kept,
    },
  );
});

test("the default rules search half a megabyte of near misses to its end", () => {
  for (const unit of ["eyJ", "-eyJ", "eyJa ", " ", "bearer token ", "bearer  ", " --", " --token -", "KEY-----"]) {
    const { text } = redacted(undefined, { text: `${unit.repeat((1 << 19) / unit.length)}, Bearer hunter2` });
    assert.ok(text.endsWith(`Bearer ${X}`), unit);
  }
});

test("plain data with no secret is written as it is without redact", () => {
  const user = Object.assign(Object.create(null), { id: 1n, seen: new Date(), mail: "ada@example.com" });
  const fields = { url: "/?page=2", order: { items: [{ sku: "a", price: 1.5 }, null], user } };
  const without = jsonLogger();
  without.log.info("m", fields);
  assert.deepEqual(redacted([...DEFAULT_REDACT_RULES, "order.items.*.card", /\d{16}/], fields), without.fields()[0]);
});

test("a getter or toJSON cannot show redact one value and the formatter another", () => {
  for (const cleanReads of [0, 1, 2, 3]) {
    let reads: number;
    const get = () => reads++ < cleanReads ? "clean" : { password: "hunter2" };
    const shapes = [
      Object.defineProperty({}, "a", { get, enumerable: true }),
      { a: Object.defineProperty({}, "b", { get, enumerable: true }) },
      { a: Object.defineProperty([0], 0, { get }) },
      { a: Object.defineProperty({}, "toJSON", { value: get }) },
      { a: Object.assign([], { toJSON: get }) },
    ];
    for (const fields of shapes) {
      reads = 0;
      assert.match(JSON.stringify(redacted(["password"], fields)), /^\{"a":.*(clean|FILTERED)/);
    }
  }
});

test("a user's handler behind redact gets nested values as plain data of its own, with or without a secret", () => {
  const kept: object[] = [];
  const keeper = { enabled: () => true, handle: (record) => kept.push(record.fields), flush() {}, close() {} };
  const order = { id: 1n, items: ["a"] };
  createLogger(pipe(redact(), keeper)).info("m", { order });
  createLogger(pipe(redact(), metadata({ app: "shop" }), minLevel("info"), keeper)).info("m", { order });
  order.items.push("b");
  assert.deepEqual(kept, Array(2).fill({ order: { id: "1", items: ["a"] } }));
});
