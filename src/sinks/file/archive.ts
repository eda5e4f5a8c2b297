import { errorCode, files, splitPath, unlessGone, withFile } from "../../runtime/files/files.ts";
import { CLOCK_JUMP_MS, formatSuffix, suffixExpression } from "./calendar.ts";

/** How rotated files are named, and how many stay. */
export interface ArchiveSettings {
  readonly suffix: string;
  readonly utc: boolean;
  readonly maxFiles: number;
  readonly maxAgeDays: number;
}

interface Rotated {
  readonly path: string;
  readonly suffix: string;
  /** 0 for the first file with this suffix, which shows no number. */
  readonly number: number;
}

/** The rotated files beside a live one. The folder is the only record of them, so a restart forgets nothing. */
export class Archive {
  readonly #path: string;
  readonly #settings: ArchiveSettings;
  readonly #ending: RegExp;

  constructor(path: string, settings: ArchiveSettings) {
    this.#path = path;
    this.#settings = settings;
    // A file that another program has compressed keeps its number and its place.
    this.#ending = new RegExp(
      `^\\.(${suffixExpression(settings.suffix)})(?:\\.(\\d{1,15}))?(?:\\.(?:gz|bz2|xz|zst))?$`,
    );
  }

  /** Moves the live file to a free name with the suffix for `time`. */
  store(time: number): void {
    const target = this.#reserve(formatSuffix(this.#settings.suffix, time, this.#settings.utc));
    try {
      files().rename(this.#path, target);
    } catch (error) {
      files().remove(target);
      if (errorCode(error) !== "ENOENT") throw error;
    }
  }

  /** Deletes the files that are too many or too old. */
  prune(): void {
    const { maxFiles, maxAgeDays } = this.#settings;
    if (maxFiles === Infinity && maxAgeDays === Infinity) return;
    const now = Date.now();
    // A file from a clock that was ahead would outrank every later one, and have those deleted in its place.
    const rank = (time: number): number => time > now + CLOCK_JUMP_MS ? 0 : time;
    // Another process that rotates the same file may remove one first.
    const newestFirst = this.#list()
      .flatMap((rotated) => {
        const facts = unlessGone(() => files().facts(rotated.path));
        return facts?.isFile ? [{ ...rotated, time: facts.modifiedTime }] : [];
      })
      .sort((a, b) =>
        rank(b.time) - rank(a.time) || (a.suffix === b.suffix ? b.number - a.number : a.suffix < b.suffix ? 1 : -1)
      );
    const oldestTime = now - maxAgeDays * 86_400_000;
    newestFirst.forEach(({ path, time }, index) => {
      if (index >= maxFiles || time < oldestTime) unlessGone(() => files().remove(path));
    });
  }

  /** Creates the target first, since a rename would overwrite what another process has just rotated. */
  #reserve(suffix: string): string {
    const taken = this.#list().filter((rotated) => rotated.suffix === suffix);
    for (let number = taken.reduce((next, rotated) => Math.max(next, rotated.number + 1), 0);; number++) {
      const target = `${this.#path}.${suffix}${number > 0 ? "." + number : ""}`;
      try {
        return withFile(target, "new", () => target);
      } catch (error) {
        if (errorCode(error) !== "EEXIST") throw error;
      }
    }
  }

  #list(): Rotated[] {
    const { folder, name } = splitPath(this.#path);
    return files().list(folder).flatMap((entry) => {
      const match = entry.startsWith(name) && this.#ending.exec(entry.slice(name.length));
      return match ? [{ path: folder + entry, suffix: match[1], number: Number(match[2] ?? 0) }] : [];
    });
  }
}
