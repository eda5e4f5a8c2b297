/** The context and the logger of one request. Most requests log nothing themselves, so both are made on first use. */

import { bind } from "../../core/bound.ts";
import type { Context } from "../../core/context.ts";
import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import type { Logger } from "../../core/logger_types.ts";

/** The fields that every record of a request carries. */
export interface RequestIds {
  request_id: string;
  trace_id?: string;
  span_id?: string;
}

const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-[\da-f]{2}(-.*)?$/;

/** The request's id, and those of a valid W3C `traceparent`. */
export function requestIds(requestId: string, traceparent: string | null): RequestIds {
  const parts = traceparent === null ? null : TRACEPARENT.exec(traceparent);
  // Only later versions may go on after the flags.
  if (!parts || (parts[1] === "00" && parts[4] !== undefined)) return { request_id: requestId };
  return { request_id: requestId, trace_id: parts[2], span_id: parts[3] };
}

/** A context that holds a request's ids. */
export class RequestContext implements Context {
  readonly parent: Context | undefined;
  readonly #ids: RequestIds;
  readonly #inherited: Fields;
  #withIds: Fields | undefined;
  /** What `addContext` has made of the fields. */
  #replaced: Fields | undefined;
  /**
   * Set while the middleware writes its own record, which names the ids itself. Its bound fields
   * are then the same for every request, so a formatter has them encoded already.
   */
  idsAreHidden = false;

  constructor(ids: RequestIds, parent: Context | undefined) {
    this.#ids = ids;
    this.parent = parent;
    this.#inherited = parent?.fields ?? NO_FIELDS;
  }

  get fields(): Fields {
    if (!this.idsAreHidden) return this.#replaced ?? (this.#withIds ??= bind(this.#ids, this.#inherited));
    if (!this.#replaced) return this.#inherited;
    return Object.freeze(Object.fromEntries(Object.entries(this.#replaced).filter(([key]) => !(key in this.#ids))));
  }

  set fields(fields: Fields) {
    this.#replaced = fields;
  }
}

/**
 * Gives a maker of `c.var.log`: a `log.child(ids)` that is built only if it is used. Unlike the
 * context, it keeps the ids in callbacks that run outside the request, such as a WebSocket's.
 */
export function lazyChildren(log: Logger): (ids: RequestIds) => Logger {
  class RequestLog {
    readonly #ids: RequestIds;
    #child: Logger | undefined;

    constructor(ids: RequestIds) {
      this.#ids = ids;
    }

    static {
      for (const key of Reflect.ownKeys(log) as (keyof Logger)[]) {
        Object.defineProperty(this.prototype, key, {
          get(this: RequestLog): unknown {
            return (this.#child ??= log.child(this.#ids))[key];
          },
        });
      }
    }
  }
  return (ids) => new RequestLog(ids) as unknown as Logger;
}
