/** Certificates for one transport's `fetch`, which each runtime takes in a way of its own. */

import { bun, deno } from "./host.ts";

/** PEM texts. */
export interface FetchCertificates {
  readonly ca?: readonly string[];
  readonly cert?: string;
  readonly key?: string;
}

/** What makes `fetch` use them. */
export interface FetchTls {
  /** Members for the second argument of `fetch`. */
  init(): object;
  close(): void;
}

/** Gives `undefined` on a runtime whose `fetch` takes no certificates. */
export function fetchTls({ ca, cert, key }: FetchCertificates): FetchTls | undefined {
  if (bun) return { init: () => ({ tls: { ca, cert, key } }), close() {} };
  if (!deno?.createHttpClient) return undefined;
  let client: Deno.HttpClient | undefined;
  return {
    init: () => ({ client: client ??= deno!.createHttpClient({ caCerts: ca && [...ca], cert, key }) }),
    close(): void {
      client?.close();
      client = undefined;
    },
  };
}
