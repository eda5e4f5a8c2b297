import { deno } from "./host.ts";

/** Whether `variable` can be read without a permission prompt. It tells an unset variable from a hidden one. */
export function mayReadEnv(variable: string): boolean {
  return !deno || deno.permissions?.querySync?.({ name: "env", variable }).state === "granted";
}
