import { deno } from "../host.ts";

/** Whether a pattern checks a line of JSON faster than `JSON.parse` does. V8's takes a fifth as long, and Bun's twice. */
export const PATTERNS_OUTRUN_PARSING: boolean = deno !== undefined;
