/** The version in deno.json, which the npm package does not carry. A test keeps the two equal. */
export const VERSION = "0.1.0";
