/** Finds bearer tokens in text, where no key names them. */

// What follows the word in a sentence about tokens, or in a WWW-Authenticate header.
const NO_TOKEN = /(?:tokens?|auth(?:entication|orization)?|scheme|header|realm|error|scope)(?![\w~+/-]|\.\w)/;
// Hono's jwt() quotes a malformed token in its error.
const AFTER_ITS_NAME = /(?<=\bbearer {1,4}|\bauthorization: basic |\bJWT token: )(?![\s[])/;
const JWT = /(?<![\w-])eyJ[\w-]+(?:\.[\w-]*){2,4}/;

/** The token after `Bearer` or `Authorization: Basic`, and any JSON Web Token. */
export const TOKEN: RegExp =
  /* @__PURE__ */ (() =>
    new RegExp(`${AFTER_ITS_NAME.source}(?!${NO_TOKEN.source})[^\\s"'\\\\,;]+|${JWT.source}`, "i"))();

/** Text without this has no {@link TOKEN}. It is many times faster, since it does not look behind. */
export const TOKEN_SIGN = /bearer |: basic |jwt token: |eyJ/i;
