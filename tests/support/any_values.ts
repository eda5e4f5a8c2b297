import fc from "fast-check";

export const anyText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...'"\\\n\x1b\x7f\x9b\u2028\ud83d\u00e9a\ude00'),
    fc.nat(0xffff).map((unit) => String.fromCharCode(unit)),
  ),
});

export const anyKey = fc.oneof(
  anyText,
  fc.constantFrom("time", "fields.time", "message", "logger", "__proto__", "toJSON", "constructor", "a", "0"),
  fc.constantFrom("\ud83d", "\ud83e", "\ufffd", "\ufffd~2", "[Truncated]"),
);

export const anyValue = fc.anything({
  key: anyKey,
  values: [anyText, fc.double(), fc.boolean(), fc.constantFrom(null, undefined, Symbol("s"), new Error("e"))],
  maxDepth: 3,
  withBigInt: true,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withNullPrototype: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
});

export const anyFields = fc.dictionary(anyKey, anyValue, { maxKeys: 5 });
