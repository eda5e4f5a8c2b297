/** The shared options, compiled once for each middleware or wrapper. */

import { report } from "../core/diagnostics.ts";
import { type ClientFinder, clientFinder } from "./client_ip.ts";
import { createFlusher, type Flushable, type Flusher } from "./flusher.ts";
import { guarded, type RequestFacts, type RequestOptionsFor } from "./options.ts";
import { Secrets } from "./secrets.ts";

/** How every request is treated. */
export interface Policy<Subject> {
  readonly who: string;
  readonly findClient: ClientFinder;
  /** Gives the id that the request brought, or a new one. Unset if there is no use for one. */
  identify?(subject: Subject, headers: Headers): string;
  readonly idHeader: string | false;
  readonly secrets: Secrets;
  readonly quietPaths: ReadonlySet<string> | undefined;
  skips(subject: Subject, request: RequestFacts): boolean;
  readonly flush: Flusher | undefined;
}

// UUIDs, ULIDs, base64 and the ids of the usual load balancers.
const VALID_ID = /^[\w.:;+/=@|-]{1,255}$/;

function identifier<Subject>(
  who: string,
  header: string | false,
  generateId: RequestOptionsFor<Subject>["generateId"],
): Policy<Subject>["identify"] {
  const generate = guarded(who, "generateId()", generateId);
  return (subject, headers) => {
    const given = header ? headers.get(header) : null;
    if (given !== null && VALID_ID.test(given)) return given;
    const id: unknown = generate?.(subject);
    if (id === undefined) return crypto.randomUUID();
    if (VALID_ID.test(String(id))) return String(id);
    report(who, "generateId() must give 1 to 255 letters, digits and _.:;+/=@|- so a UUID is used instead");
    return crypto.randomUUID();
  };
}

/** Compiles checked `options`. `output` is what the option `flush` flushes. */
export function createPolicy<Subject>(
  who: string,
  options: RequestOptionsFor<Subject>,
  output: Flushable,
  needsId: boolean,
): Policy<Subject> {
  const { requestIdHeader: idHeader = "x-request-id", flush } = options;
  const quietPaths = options.quietPaths && new Set(options.quietPaths);
  const skip = guarded(who, "skip()", options.skip);
  return {
    who,
    findClient: clientFinder(who, options.trustedProxies, options.clientIpHeader),
    identify: needsId ? identifier(who, idHeader, options.generateId) : undefined,
    idHeader,
    secrets: new Secrets(who, options.filterKeys, options.maskCredentials),
    quietPaths,
    skips: (subject, request) =>
      (quietPaths?.has(request.path) && request.status < 400 && request.error === undefined && !request.aborted) ||
      !!skip?.(subject, request),
    flush: flush ? createFlusher(who, output, flush === true ? undefined : flush) : undefined,
  };
}
