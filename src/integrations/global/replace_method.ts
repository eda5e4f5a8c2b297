type Method = (...args: unknown[]) => unknown;

/** What each replacement stands over, once it has been undone. */
const undone = new WeakMap<Method, Method>();

/**
 * Puts `build(original)` in place of a method, if `owner` has it and allows that. Returns a function that
 * undoes this. Replacements can be undone in any order: one that others have covered stays until they go.
 */
export function replaceMethod(owner: object, name: string, build: (original: Method) => Method): () => void {
  const original: Method = Reflect.get(owner, name);
  if (typeof original !== "function") return () => {};
  const replacement = build((...args) => original.apply(owner, args));
  Reflect.set(owner, name, replacement);
  return () => {
    undone.set(replacement, original);
    let method: Method = Reflect.get(owner, name);
    while (undone.has(method)) method = undone.get(method)!;
    Reflect.set(owner, name, method);
  };
}
