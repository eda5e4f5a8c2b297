import { deno, nodeProcess } from "../host.ts";

/** The current directory, or `undefined` if there is none or Deno has not granted it. */
export function workingFolder(): string | undefined {
  try {
    if (!deno) return nodeProcess()?.cwd();
    return deno.permissions.querySync({ name: "read", path: "." }).state === "granted" ? deno.cwd() : undefined;
  } catch {
    return undefined;
  }
}
