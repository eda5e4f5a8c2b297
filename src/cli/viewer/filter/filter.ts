/** Chooses records, and keeps track of what would make its choice mislead. */

import { parseLevel, rankOf } from "../../../core/levels.ts";
import { showValue } from "../../../core/options.ts";
import { type Arguments, UsageError } from "../../flags.ts";
import type { Entry, GivenKeys } from "../read/records.ts";
import { type Condition, condition, valueOf } from "./conditions.ts";
import { readMoment } from "./moments.ts";

function recordsWere(count: number): string {
  return count === 1 ? "1 record was" : `${count} records were`;
}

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
  /** How many records each condition hid for a value of another kind than it compares. */
  readonly #hiddenUncompared = new Map<Condition, number>();
  #sawInput = false;
  /** Set until a record comes, if a filter would have judged it. */
  #awaitsRecord: boolean;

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
    this.#awaitsRecord = this.#judges.level;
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
    this.#awaitsRecord = false;
    if (this.#unmet.size > 0) this.#meet(entry);
    const { record, timed, leveled } = entry;
    if (leveled && rankOf(record.level) < this.#lowest) return false;
    if (timed && (record.time < this.#since || record.time > this.#until)) return false;
    let uncompared: Condition | undefined;
    for (const each of this.#conditions) {
      if (each.needs === "time" ? !timed : each.needs === "level" && !leveled) continue;
      const holds = each.test(entry);
      if (holds === undefined && each.kind && (valueOf(entry, each.key) ?? null) !== null) uncompared ??= each;
      else if ((holds ?? false) === each.negated) return false;
    }
    if (uncompared) {
      this.#hiddenUncompared.set(uncompared, (this.#hiddenUncompared.get(uncompared) ?? 0) + 1);
      return false;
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
    for (const [each, count] of this.#hiddenUncompared) {
      if (count > 0 && !this.#unmet.has(each)) {
        notices.push(`--where: ${recordsWere(count)} hidden for having no ${each.kind} under ${showValue(each.key)}`);
      }
      this.#hiddenUncompared.set(each, -Infinity);
    }
    if (this.#sawInput) {
      if (this.#awaitsRecord) notices.push("no line was a record, so no level could be judged");
      this.#awaitsRecord = false;
      this.#unmet.clear();
    }
    for (const part of ["level", "time"] as const) {
      const count = this.#shownUnread[part];
      if (count <= 0) continue;
      notices.push(`${recordsWere(count)} shown because no ${part} could be read: --${part}-key names its key`);
      this.#shownUnread[part] = -Infinity;
    }
    return notices;
  }

  #meet(entry: Entry): void {
    for (const wanted of this.#unmet.keys()) {
      const value = valueOf(entry, typeof wanted === "string" ? wanted : wanted.key);
      if (value === undefined) continue;
      const doubt = typeof wanted === "string" ? undefined : wanted.doubt(value);
      if (doubt) this.#unmet.set(wanted, "--where: " + doubt);
      else this.#unmet.delete(wanted);
    }
  }
}
