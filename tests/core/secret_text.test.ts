import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { secretTest } from "../../src/core/secret_names.ts";
import { findSecrets, mayNameSecrets, replaceSpans } from "../../src/core/secret_text.ts";
import { SEEDED } from "../support/helpers.ts";

const maskSecrets = (text: string, isSecret, censor: string) =>
  mayNameSecrets(text) ? replaceSpans(text, findSecrets(text, isSecret), () => censor) : text;

const isSecret = secretTest(["password", "*token"], "whole");
const mask = (text: string) => maskSecrets(text, isSecret, "X");

/** Each text marks its secrets as «this». */
function assertMasks(...texts: string[]) {
  for (const text of texts) assert.equal(mask(text.replace(/[«»]/g, "")), text.replace(/«.*?»/gs, "X"));
}

test("a value is masked in JSON that is whole, quoted in a sentence, or cut short", () => {
  assertMasks(
    '{"user":"ada","Pass_word" : "«a \\" b\\\\»","n":1}',
    'refused: {"user[password]":"«a»"} (400)',
    '{"pass\\u0077ord":"«a»"}',
    '{"accessToken":"«cut sho»',
    '{"url":"https:\\/\\/ada:«a»@host\\/?a=1\\u0026token=«b»","n":1}',
  );
  assert.equal(mask('{"token":{"a":["}"]},"password":12,"n":1}'), '{"token":"X","password":"X","n":1}');
});

test("a value is masked in a form, a URL, a list of pairs and an HTTP head", () => {
  assertMasks(
    "user=ada&password=«a+b%26c»&n=1",
    "user=ada&password=«not encoded»&n=1",
    "user%5Bpassword%5D=«a»",
    "GET https://host/p?token=«a==»&n=1 failed",
    "https://host/#access_token=«a»&n=1",
    "theme=dark; token=«a»; n=1",
    `host=db password=«'a b'» token="«c d»" n=1`,
    "GET / HTTP/1.1\r\nX-Token: «a b»\r\nHost: h\r\n\r\n",
    'token=«{"a": "b c"}» n=1',
    '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\n«a\r\nb»\r\n--b--',
  );
});

test("a quoted value is masked in an object literal, as inspect() writes it and as clients send by mistake", () => {
  assertMasks(
    "{ user: 'ada', password: '«a \\' b»', n: 1 }",
    "{\n  'x-token': \"«it's»\"\n}",
    '{password:"«a b»"}',
    String.raw`{"body":"{password: \"«a»\", token:'«b»'}"}`,
    "{'password':'«cut sho»",
    'GET / HTTP/1.1\r\nX-Token: «"a"; b»\r\n',
  );
  assertMasks('{"said":"bad token: ","list":["token:"]}', "{ hint: 'password', n: 1 }", "it's a token: no more");
});

test("a URL's password goes by the name password", () => {
  assertMasks("postgres://app:«p@ss:w»@db/shop?to=a@b", "redis://:«a»@db", "amqp://app:«a/b#c»@db");
  assert.equal(maskSecrets("redis://:a@db", secretTest(["token"], "whole"), "X"), "redis://:a@db");
});

test("text with no secret's name stays as it is", () => {
  assertMasks("", "password", "password=", '"password"', '{"hint":"password","n":1}', "tokens=5", "100%25 a@b");
  assertMasks("http://host:80/@ada", "http://[::1]:80/@ada", "ssh://git@host", '<input name="password">');
});

test("JSON stays valid, with only the secret changed, however it is nested and encoded", () => {
  const layers = {
    json: [(text: string) => JSON.stringify({ text }), (text: string) => JSON.parse(text).text],
    url: [(text: string) => `/?text=${encodeURIComponent(text)}&n=1`, (text: string) => query(text.slice(2))],
    form: [(text: string) => String(new URLSearchParams({ n: "1", text })), (text: string) => query(text)],
  };
  const query = (text: string) => new URLSearchParams(text).get("text");
  const wrappers = fc.array(fc.constantFrom(...Object.values(layers)), { maxLength: 3 });
  const secrets = fc.jsonValue().filter((value) => value !== "");
  fc.assert(
    fc.property(secrets, wrappers, fc.constantFrom(0, 2), (password, wraps, indent) => {
      const json = JSON.stringify({ a: 1, password, z: "kept" }, null, indent);
      const masked = mask(wraps.reduce((text, [wrap]) => wrap(text), json));
      const inner = wraps.reduceRight((text, [, unwrap]) => unwrap(text), masked);
      assert.deepEqual(JSON.parse(inner), { a: 1, password: "X", z: "kept" });
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test("half a megabyte of any one sign is searched to its end", () => {
  const units = ["\\", '"', '":', '" ', "=", "a", " ", "://a:", "%25", "%22:", 'name="', "token=&", '"token":,', "@"];
  for (const unit of [...units, "a:'", "a: 'a", "): '", 'a:"a']) {
    const text = unit.repeat((1 << 19) / unit.length);
    assert.ok(mask(`${text}\n&password=a`).endsWith("password=X"), unit);
  }
});
