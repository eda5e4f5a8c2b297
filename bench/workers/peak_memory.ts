import { readFileSync } from "node:fs";

/** The most memory that this process has held, in MB. Linux only. */
export function peakMemory(): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))![1]) / 1024;
}
