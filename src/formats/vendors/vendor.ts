/** The line that the vendor formats share: time, level, message and logger, then the mapped fields. */

import type { Formatter } from "../../core/handler.ts";
import type { Level } from "../../core/levels.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { check, flag, isObject, rule } from "../../core/options.ts";
import { perName } from "../../core/secret_names.ts";
import { type DataObject, putUnique } from "../../core/values.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { chunkOf, put } from "../bytes/scratch.ts";
import { extract, parentsOf } from "../field_paths.ts";
import { byteFormatter } from "../formatter.ts";
import { keyJson, stringJson } from "../json/encode.ts";
import { mappedFields, type Mapping, type Members, moveAside, touching } from "../json/mapped_fields.ts";
import { writeString } from "../json/write_string.ts";
import { closeObject } from "../json/write_value.ts";
import type { OptionRules } from "../option_rules.ts";

/** The options that `gcp`, `datadog` and `ecs` share. */
export interface VendorOptions extends Partial<Limits> {
  /**
   * New names for keys of the line, as in `{ message: "msg" }`. A dotted path, such as `"http.url"`,
   * moves that member to the top under its new name. Default: none.
   */
  rename?: Readonly<Record<string, string>>;
  /** Leaves out the message's key when the message is empty. Default `false`. */
  omitEmptyMessage?: boolean;
}

type VendorSettings = Required<VendorOptions>;

/** The rules behind {@link VendorOptions}. */
export function vendorRules(maxLineBytes: number): OptionRules<VendorOptions> {
  return {
    ...LIMIT_RULES,
    maxLineBytes: { ...LIMIT_RULES.maxLineBytes, fallback: maxLineBytes },
    rename: rule(
      {},
      "an object from keys to their new names",
      (value) => isObject(value) && Object.values(value).every((name) => typeof name === "string" && name !== ""),
    ),
    omitEmptyMessage: flag(false),
  };
}

/** How a vendor wants a record written. `map` gives every key that it can write, `undefined` or not. */
export interface Vendor extends Omit<Mapping, "finish"> {
  /** The keys of the record's own parts. */
  readonly keys: { readonly time: string; readonly level: string; readonly logger: string };
  /** The vendor's name for a level. */
  levelName(level: Level): string;
  /** The members that every line has. */
  readonly fixed: Members;
  /** Paths that a field may fill, except in a line where `map` does. */
  readonly shared?: readonly string[];
}

function renamed(line: DataObject, names: ReadonlyMap<string, string>): DataObject {
  const lifted: DataObject = {};
  for (const [from, to] of names) {
    const found = Object.hasOwn(line, from) ? undefined : extract(line, from);
    if (!found) continue;
    putUnique(lifted, to, found.value);
    line = found.left;
  }
  const result: DataObject = {};
  for (const key of Object.keys(line)) if (line[key] !== undefined) putUnique(result, names.get(key) ?? key, line[key]);
  for (const key of Object.keys(lifted)) putUnique(result, key, lifted[key]);
  return result;
}

/** The vendor's mapping, with what all vendors do: an error under any key, shared paths and new names. */
function wholeMapping(vendor: Vendor, names: ReadonlyMap<string, string>): Mapping {
  const { fixed, shared = [] } = vendor;
  const isShared = perName(touching(shared));
  const newNames = new Set([...names.values()].filter((name) => !names.has(name)));
  return {
    reads: [...vendor.reads, ...[...names.keys()].flatMap((from) => [from, ...parentsOf(from)])],
    alsoReads: (key) => isShared(key) || vendor.alsoReads?.(key) === true,
    readsErrors: true,
    isReserved: (key) => vendor.isReserved(key) || newNames.has(key),
    map(fields): Members {
      const own = vendor.map(fields);
      if (Object.keys(fields).some(isShared)) {
        const written = touching(shared.filter((path) => extract(own as DataObject, path)));
        moveAside(fields, written);
      }
      return { ...fixed, ...own };
    },
    finish: names.size > 0 ? (line) => renamed(line as DataObject, names) : undefined,
  };
}

/** The formatter for a vendor. */
export function vendorFormatter(who: string, settings: VendorSettings, vendor: Vendor): Formatter {
  const { keys, levelName } = vendor;
  const names = new Map(Object.entries(settings.rename).map(([from, to]) => [from, to.toWellFormed()]));
  const head = [keys.time, keys.level, "message", keys.logger];
  const taken = new Set<string>();
  for (const key of new Set([...head, ...Object.keys({ ...vendor.fixed, ...vendor.map({}) }), ...names.keys()])) {
    const name = names.get(key) ?? key;
    check(!taken.has(name), who, "a new name in rename", "one that the line does not have yet", name);
    taken.add(name);
  }
  const [time, level, message, logger] = head.map((key) => keyJson(names.get(key) ?? key));
  const [timeKey, messageKey, loggerKey] = [`{${time.slice(1)}"`, message, logger].map(chunkOf);
  const levelMember = levelChunks((name) => `"${level}${stringJson(levelName(name), 16)}`);
  const mapping = wholeMapping(vendor, names);

  return byteFormatter(who, settings, () => {
    const fields = mappedFields(mapping);
    return (at, record, limits) => {
      at = put(writeIsoTime(put(at, timeKey), record.time), levelMember(record.level));
      if (record.message !== "" || !settings.omitEmptyMessage) {
        at = writeString(put(at, messageKey), record.message, limits.maxStringLength);
      }
      if (record.logger) at = writeString(put(at, loggerKey), record.logger, limits.maxStringLength);
      return closeObject(fields.write(at, record, limits));
    };
  });
}
