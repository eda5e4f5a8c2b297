/** Finds tokens and private keys in text, where no key names them. */

// What follows the word in a sentence about tokens, or in a WWW-Authenticate header.
const NO_TOKEN = /(?:tokens?|auth(?:entication|orization)?|scheme|header|realm|error|scope)(?![\w~+/-]|\.\w)/;
// Hono's jwt() quotes a malformed token in its error.
const AFTER_ITS_NAME = /(?<=\bbearer {1,4}|\bauthorization: basic |\bJWT token: )(?![\s[])/;
const JWT = /(?<![\w-])eyJ[\w-]+(?:\.[\w-]*){2,4}/;
const PRIVATE_KEY = /(?<=BEGIN [A-Z ]{0,16}PRIVATE KEY-{5})[^"-]+(?:-[^"-]+){0,8}/;
// exec() quotes its command in its error.
const AFTER_FLAG = /(?<=\s--[a-z-]{0,24}(?:password|passphrase|secret|token|api-key) )(?:"[^"]+"|'[^']+'|[^\s"'[-]\S*)/;

/**
 * The token after `Bearer` or `Authorization: Basic`, any JSON Web Token, a private key in PEM, and the
 * word after a flag such as `--password`.
 */
export const TOKEN: RegExp = /* @__PURE__ */ (() => {
  const named = `${AFTER_ITS_NAME.source}(?!${NO_TOKEN.source})[^\\s"'\\\\,;]+`;
  return new RegExp([named, JWT.source, PRIVATE_KEY.source, AFTER_FLAG.source].join("|"), "i");
})();

/** Text without this has no {@link TOKEN}. It is many times faster, since it does not look behind. */
export const TOKEN_SIGN = /bearer |: basic |jwt token: |eyJ|key-----|\s--/i;
