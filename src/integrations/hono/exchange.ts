/** A request as Hono's context tells it. */

import { report } from "../../core/diagnostics.ts";
import type { Threshold } from "../../core/levels.ts";
import type { Logger } from "../../core/logger_types.ts";
import type { SecretTest } from "../../core/secret_names.ts";
import { Exchange, type Observer, type Visit } from "../../requests/exchange.ts";
import type { Policy } from "../../requests/policy.ts";
import { applyRule } from "../../requests/record/level.ts";
import { cloneBody } from "../../runtime/serving/connection.ts";
import type { Context, Middleware } from "./hono_types.ts";
import { RouteFinder } from "./route.ts";
import { chosenRule, plannedLevel } from "./route_level.ts";

/** Hono 5 wraps a thrown value that is no Error in one. */
function thrownValue(error: Error | undefined): unknown {
  if (error?.constructor !== Error || !Object.hasOwn(error, "cause") || error.cause instanceof Error) return error;
  return error.message === (typeof error.cause === "string" ? error.cause : "") ? error.cause ?? error : error;
}

class HonoExchange extends Exchange<Context, Promise<void>> {
  readonly #who: string;
  readonly #next: () => Promise<void>;
  readonly #routes: RouteFinder;

  constructor(policy: Policy<Context>, c: Context, next: () => Promise<void>) {
    super(policy, c, c.req.raw, c.env, c.req.path);
    this.#who = policy.who;
    this.#next = next;
    this.#routes = new RouteFinder(c.req);
    if (!policy.identify) return;
    // The variable of Hono's own requestId(), which our two middlewares share as well.
    const known: unknown = c.get("requestId");
    if (typeof known === "string" && /^[!-~]+$/.test(known)) this.requestId = known;
    else c.set("requestId", this.requestId = policy.identify(c, this.headers));
  }

  follow(visit: Visit): Promise<void> {
    return this.#next().then(() => this.#returned(visit), async (error: unknown) => {
      // Hono 4 passes on what is no Error, and both pass on what `onError` throws.
      await this.failed(visit, error);
      throw error;
    });
  }

  #returned(visit: Visit): Promise<void> | void {
    const c = this.subject;
    this.error = thrownValue(c.error);
    if (!c.finalized) return this.unanswered(visit);
    if (this.requestId !== undefined && c.get("requestId") !== this.requestId) {
      report(this.#who, "a later middleware set another request id: put requestId() before this one");
    }
    return this.answered(visit);
  }

  offerLog(log: Logger): void {
    this.subject.set("log", log);
  }

  likelyRoute(): string | undefined {
    return this.#routes.likelyPattern();
  }

  pathParams(): [string, string][] {
    return this.#routes.params(this.subject.req, this.status);
  }

  secretParams(isSecret: SecretTest): [string, string][] {
    return this.#routes.secretParams(this.subject.req, isSecret);
  }

  copyOfBody(): Promise<ReadableStream<Uint8Array> | null> {
    const { req } = this.subject;
    if (!req.raw.bodyUsed) return Promise.resolve(cloneBody(req.raw, this.env));
    // An earlier middleware has read it, and Hono remembers it unless that went past Hono.
    if (Object.keys(req.bodyCache).length === 0) throw new Error("an earlier middleware read the raw body");
    return req.arrayBuffer().then((bytes) => new Response(bytes).body);
  }

  variable(name: string): unknown {
    return this.subject.get(name);
  }

  routeLevel(hasRun: boolean): Threshold | undefined {
    return hasRun ? applyRule(chosenRule(this.subject), this) : plannedLevel(this.subject);
  }

  protected findRoute(): string | undefined {
    return this.#routes.pattern(this.status);
  }

  protected get response(): Response {
    return this.subject.res;
  }

  /** Hono's setter would copy the new response once more, to merge the old headers into it. */
  protected set response(replacement: Response) {
    this.subject.res = undefined;
    this.subject.res = replacement;
  }

  protected invocation(): unknown[] {
    const c = this.subject;
    const found = [this.raw, c.env, c.env?.lambdaContext, c.env?.context];
    try {
      return [c.executionCtx, ...found];
    } catch {
      // Hono throws where the server gave no execution context.
      return found;
    }
  }
}

/** `observer` as Hono middleware. */
export function middleware(observer: Observer<Context>): Middleware {
  return (c: Context, next: () => Promise<void>) => observer.observe(new HonoExchange(observer.policy, c, next));
}
