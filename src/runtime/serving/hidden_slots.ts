/** Reads what a runtime keeps under a private symbol. Every caller has a way on where the symbol is missing. */

/** A reader of the first symbol-keyed property with one of these descriptions. It looks for the key until it finds it. */
export function hiddenSlot<Value>(...descriptions: string[]): (owner: object) => Value | undefined {
  let key: symbol | undefined;
  return (owner) => {
    key ??= Object.getOwnPropertySymbols(owner).find((each) => descriptions.includes(each.description ?? ""));
    return key && (owner as Record<symbol, Value>)[key];
  };
}
