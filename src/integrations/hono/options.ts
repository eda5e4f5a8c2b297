/** The options of the middlewares, whose functions are given Hono's context. */

import type { AccessOptionsFor } from "../../requests/access/options.ts";
import type { RequestOptionsFor } from "../../requests/options.ts";
import type { RecordOptionsFor, RequestLevelFor } from "../../requests/record/options.ts";
import type { Context } from "./hono_types.ts";

/** The options that {@link requestLogger} and {@link accessLog} both take. */
export interface RequestOptions extends RequestOptionsFor<Context> {}

/** Options of {@link requestLogger}. */
export interface RequestLoggerOptions extends RecordOptionsFor<Context> {}

/** Options of {@link accessLog}. */
export interface AccessLogOptions extends AccessOptionsFor<Context> {}

/** A level, `"off"`, or a function that gives one of them, or `undefined` for the usual level. */
export type RequestLevel = RequestLevelFor<Context>;
