/** The shared options, compiled once for each middleware. */

import { report } from "../../core/diagnostics.ts";
import { createFlusher, type Flushable } from "../../requests/flusher.ts";
import { type ClientFinder, clientFinder } from "./client_ip.ts";
import type { Context } from "./hono_types.ts";
import { guarded, type RequestFacts, type RequestOptions } from "./options.ts";
import { Secrets } from "./secrets.ts";

/** How one middleware treats every request. */
export interface Policy {
  readonly who: string;
  readonly findClient: ClientFinder;
  /** Gives the request its id. Unset if the middleware has no use for one. */
  readonly identify: ((c: Context, headers: Headers) => string) | undefined;
  readonly idHeader: string | false;
  readonly secrets: Secrets;
  readonly quietPaths: ReadonlySet<string> | undefined;
  readonly skips: (c: Context, request: RequestFacts) => boolean;
  readonly flush: ((c: Context) => Promise<void> | undefined) | undefined;
}

// UUIDs, ULIDs, base64 and the ids of the usual load balancers.
const VALID_ID = /^[\w.:;+/=@|-]{1,255}$/;

function identifier(who: string, header: string | false, generateId: RequestOptions["generateId"]): Policy["identify"] {
  const generate = guarded(who, "generateId()", generateId);
  function newId(c: Context): string {
    const id: unknown = generate?.(c);
    if (id === undefined) return crypto.randomUUID();
    if (VALID_ID.test(String(id))) return String(id);
    report(who, "generateId() must give 1 to 255 letters, digits and _.:;+/=@|- so a UUID is used instead");
    return crypto.randomUUID();
  }

  return (c, headers) => {
    // The variable of Hono's own requestId(), which our two middlewares share as well.
    const known: unknown = c.get("requestId");
    if (typeof known === "string" && /^[!-~]+$/.test(known)) return known;
    const given = header ? headers.get(header) : null;
    const id = given !== null && VALID_ID.test(given) ? given : newId(c);
    c.set("requestId", id);
    return id;
  };
}

/** Where a platform's `waitUntil` and deadline may be. */
function invocationOf(c: Context): unknown[] {
  const found = [c.env?.lambdaContext, c.env?.context];
  try {
    return [c.executionCtx, ...found];
  } catch {
    // Hono throws where the server gave no execution context.
    return found;
  }
}

/** Compiles checked `options`. `output` is what the option `flush` flushes. */
export function createPolicy(who: string, options: RequestOptions, output: Flushable, needsId: boolean): Policy {
  const { requestIdHeader: idHeader = "x-request-id", flush } = options;
  const quietPaths = options.quietPaths && new Set(options.quietPaths);
  const skip = guarded(who, "skip()", options.skip);
  const flusher = flush ? createFlusher(who, output, flush === true ? undefined : flush) : undefined;
  return {
    who,
    findClient: clientFinder(who, options.trustedProxies, options.clientIpHeader),
    identify: needsId ? identifier(who, idHeader, options.generateId) : undefined,
    idHeader,
    secrets: new Secrets(who, options.filterKeys),
    quietPaths,
    skips: (c, request) =>
      (quietPaths?.has(request.path) && request.status < 400 && request.error === undefined && !request.aborted) ||
      !!skip?.(c, request),
    flush: flusher && ((c) => flusher(invocationOf(c))),
  };
}
