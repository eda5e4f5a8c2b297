/** Keeps credentials out of diagnostics, also where a server or a runtime repeats them in an error. */

import { hideCredentials } from "../../core/text.ts";

// Hiding anything shorter would garble the message and protect nothing.
const MIN_SECRET_LENGTH = 4;
// A path segment this long may be a token, as it is for many hosted collectors.
const MIN_PATH_TOKEN_LENGTH = 12;

/** `text` with its percent escapes decoded, or as it is if they are malformed. */
export function percentDecoded(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** The parts of `url` that may be credentials. */
export function secretsOfUrl(url: URL): string[] {
  const tokens = url.pathname.split("/").filter((segment) => segment.length >= MIN_PATH_TOKEN_LENGTH);
  const values = url.search.split("&").map((pair) => pair.slice(pair.indexOf("=") + 1));
  const parts = [url.username, url.password, ...tokens, ...values];
  return [...parts, ...parts.map(percentDecoded)];
}

/** `text` without any of `secrets`, in the spellings that servers echo them in. */
export function hideSecrets(text: string, secrets: readonly string[]): string {
  const spellings = secrets
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed()), JSON.stringify(secret).slice(1, -1)])
    .flatMap((secret) => [secret, secret.replaceAll("/", "\\/")])
    .sort((a, b) => b.length - a.length);
  return hideCredentials(spellings.reduce((rest, secret) => rest.replaceAll(secret, "***"), text));
}
