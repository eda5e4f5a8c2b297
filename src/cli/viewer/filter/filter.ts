/** Chooses records, and keeps track of what would make its choice mislead. */

import { parseLevel, rankOf } from "../../../core/levels.ts";
import { showValue } from "../../../core/options.ts";
import { type Arguments, UsageError } from "../../flags.ts";
import type { Entry, GivenKeys } from "../read/records.ts";
import { type Condition, condition, valueOf } from "./conditions.ts";
import { readMoment } from "./moments.ts";

/** The filters of one run. A record is never hidden for a time or a level that could not be read. */
export class Filter {
  readonly #lowest: number;
  readonly #since: number;
  readonly #until: number;
  readonly #conditions: readonly Condition[];
  readonly #judges: Readonly<Record<"time" | "level", boolean>>;
  /** The conditions and the given keys that no record has met yet, with what to say of each. */
  readonly #unmet = new Map<Condition | string, string>();
  readonly #shownUnread = { time: 0, level: 0 };
  #sawInput = false;

  /** Throws if a flag is wrong. */
  constructor(flags: Arguments["flags"], keys: GivenKeys, now: number = Date.now()) {
    const clock = { now, utc: flags.has("utc") };
    const moment = (name: string, fallback: number): number =>
      flags.has(name) ? readMoment("--" + name, flags.get(name)!.at(-1)!, clock) : fallback;
    this.#lowest = rankOf(parseLevel(flags.get("level")?.at(-1) ?? "trace", "--level"));
    this.#since = moment("since", -Infinity);
    this.#until = moment("until", Infinity);
    if (this.#since > this.#until) throw new UsageError("--since is later than --until, so nothing could be shown");
    this.#conditions = (flags.get("where") ?? []).map((text) => condition(text, clock));
    const isAsked = (part: string): boolean => this.#conditions.some(({ needs }) => needs === part);
    this.#judges = {
      time: flags.has("since") || flags.has("until") || isAsked("time"),
      level: this.#lowest > 0 || isAsked("level"),
    };
    for (const each of this.#conditions) {
      const what = each.kind ? `a ${each.kind} under the key` : "the key";
      if (!each.needs) this.#unmet.set(each, `--where: no record had ${what} ${showValue(each.key)}`);
    }
    for (const [part, key] of Object.entries(keys)) {
      this.#unmet.set(key, `--${part}-key: no record had the key ${showValue(key)}`);
    }
  }

  /** Whether to show a record. */
  keeps(entry: Entry): boolean {
    this.#sawInput = true;
    if (this.#unmet.size > 0) this.#meet(entry);
    const { record, timed, leveled } = entry;
    if (leveled && rankOf(record.level) < this.#lowest) return false;
    if (timed && (record.time < this.#since || record.time > this.#until)) return false;
    for (const { needs, negated, test } of this.#conditions) {
      const isKnown = needs === "time" ? timed : needs !== "level" || leveled;
      if (isKnown && (test(entry) ?? false) === negated) return false;
    }
    if (!leveled && this.#judges.level) this.#shownUnread.level++;
    if (!timed && this.#judges.time) this.#shownUnread.time++;
    return true;
  }

  /** Whether to show a line that is not a record. `time` is that of its prefix. */
  keepsText(time: number | undefined): boolean {
    this.#sawInput = true;
    return time === undefined || (time >= this.#since && time <= this.#until);
  }

  /** What the user should be told of the input so far. Each thing is said once. */
  takeNotices(): string[] {
    const notices = this.#sawInput ? [...this.#unmet.values()] : [];
    if (this.#sawInput) this.#unmet.clear();
    for (const part of ["level", "time"] as const) {
      const count = this.#shownUnread[part];
      if (count <= 0) continue;
      const records = count === 1 ? "1 record was" : `${count} records were`;
      notices.push(`${records} shown because no ${part} could be read: --${part}-key names its key`);
      this.#shownUnread[part] = -Infinity;
    }
    return notices;
  }

  #meet(entry: Entry): void {
    for (const wanted of this.#unmet.keys()) {
      const found = typeof wanted === "string" ? valueOf(entry, wanted) : wanted.test(entry);
      if (found !== undefined) this.#unmet.delete(wanted);
    }
  }
}
