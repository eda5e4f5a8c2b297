/** A value that every copy of this package in the process has in common. Its shape must never change. */
export function sharedValue<T extends object>(name: string, create: () => T): T {
  const slots = globalThis as Record<symbol, T | undefined>;
  return slots[Symbol.for(`logpipe.${name}`)] ??= create();
}
