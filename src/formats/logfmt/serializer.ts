/** Lets a user's function choose how objects are written, while the value model keeps its limits. */

import { type Fields, isPlainFields, mergeFields, NO_FIELDS } from "../../core/fields.ts";
import { prototypeBehind } from "../../core/value_classes.ts";
import { type LogData, put, readProperty } from "../../core/values.ts";
import { revive } from "./revive.ts";

/** Gives what to write for `value`, which stands under `key`, or `undefined` for the usual. */
export type Serializer = (value: object, key: string) => unknown;

function serializeCopy(copy: object, key: string, serialize: Serializer): unknown {
  try {
    const chosen = serialize(revive(copy as LogData) as object, key);
    return chosen === undefined ? copy : chosen;
  } catch {
    // Most likely it read a private member, which no copy has. The copy says more than a placeholder would.
    return copy;
  }
}

/**
 * A copy of `fields` in which each object is a stand-in with a `toJSON()`. The value model calls that
 * only as deep as the limits allow, and puts a placeholder where it throws.
 */
export function withSerializer(fields: Fields, serialize: Serializer): Fields {
  // An object that holds itself must meet its own stand-in, for the loop to be seen.
  const standIns = new Map<object, object>();

  function standInFor(value: unknown, key: string): unknown {
    if (typeof value !== "object" || value === null) return value;
    const standIn: object = standIns.get(value) ?? {
      toJSON(): unknown {
        if (prototypeBehind(value)) return serializeCopy(value, key, serialize);
        const chosen = serialize(value, key);
        if (chosen !== undefined) return chosen;
        if (!Array.isArray(value) && !isPlainFields(value)) return value;
        standIns.set(value, standIn);
        return Array.isArray(value) ? value.map((item) => standInFor(item, key)) : copy(value as Fields);
      },
    };
    return standIn;
  }

  function copy(source: Fields): Fields {
    const target: Record<string, unknown> = {};
    for (const key of Object.keys(source)) put(target, key, standInFor(readProperty(source, key), key));
    return target;
  }

  return copy(mergeFields(NO_FIELDS, fields));
}
