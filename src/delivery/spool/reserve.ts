import { report } from "../../core/diagnostics.ts";
import type { Line } from "../../core/record.ts";
import { describeError } from "../../core/text.ts";
import { isDiskFull } from "../../runtime/files/files.ts";
import type { Taken } from "../backlog.ts";
import { Ledger } from "../ledger.ts";
import { MemoryBacklog } from "../memory_backlog.ts";
import type { DiskBacklog, DiskSettings } from "./disk_backlog.ts";
import type { Unwritten } from "./frame_buffer.ts";
import { findAmong } from "./out_batch.ts";

// The defaults of batch().
const MAX_LINES = 100_000;
const MAX_BYTES = 64 * 1024 * 1024;
const LINES_PER_MOVE = 500;

/** Counts what memory has no room for as lost to the disk's failure, which is what a person has to mend. */
class DiskLosses extends Ledger {
  reason = "failed";
  why = "";

  readonly #ledger: Ledger;

  constructor(ledger: Ledger, name: string) {
    super(name);
    this.#ledger = ledger;
  }

  override drop(count: number): void {
    this.#ledger.drop(count, this.reason, `${this.why}; memory has no room either`);
  }
}

/** A batch that was taken from memory. It may get a copy on disk while it is out. */
interface Loan {
  left: readonly Line[];
  readonly inMemory: Taken<Line>;
  /** The copy of `left`, with a part for each segment. */
  onDisk?: Taken<Line>[];
}

/** Holds in memory the lines that the disk refuses, and all that follow them, until the disk takes them again. */
export class Reserve {
  readonly memory: MemoryBacklog<Line>;

  readonly #settings: DiskSettings;
  readonly #disk: DiskBacklog;
  readonly #losses: DiskLosses;
  readonly #loans = new Set<Loan>();
  #moved = 0;

  constructor(settings: DiskSettings, ledger: Ledger, disk: DiskBacklog) {
    this.#settings = settings;
    this.#disk = disk;
    this.#losses = new DiskLosses(ledger, settings.name);
    this.memory = new MemoryBacklog({
      get maxQueued(): number {
        return Math.min(MAX_LINES, settings.maxQueued - disk.queued);
      },
      maxQueuedBytes: Math.min(MAX_BYTES, settings.maxBytes),
      dropsOldest: settings.dropsOldest,
    }, this.#losses);
  }

  /** Whether a new line must come here to keep its place. */
  get isInUse(): boolean {
    return this.memory.waiting > 0 || this.#loans.size > 0;
  }

  /** How many lines have left its front, other than for the disk. */
  get head(): number {
    return this.memory.head - this.#moved;
  }

  /** Takes in what the disk refused. */
  receive({ lines, error }: Unwritten): void {
    const { name, path } = this.#settings;
    const why = `cannot write to ${path}: ${describeError(error)}`;
    Object.assign(this.#losses, { reason: isDiskFull(error) ? "disk_full" : "failed", why });
    for (const line of lines) this.memory.add(line);
    report(name, `${why}; records go through memory meanwhile, where a crash would lose them`, { key: path });
  }

  take(count: number): Taken<Line> {
    const inMemory = this.memory.take(count);
    const loan: Loan = { left: inMemory.items, inMemory };
    if (loan.left.length > 0) this.#loans.add(loan);
    return {
      items: inMemory.items,
      get durable(): boolean {
        return loan.onDisk?.every(({ durable }) => durable) ?? false;
      },
      keep: (left) => this.#keep(loan, left),
    };
  }

  /** Moves what it can to the disk, oldest first. */
  moveToDisk(): void {
    const { memory } = this;
    this.#disk.write();
    for (const loan of this.#loans) if (!this.#copyToDisk(loan)) return;
    while (memory.waiting > 0) {
      const lines = Array.from({ length: Math.min(memory.waiting, LINES_PER_MOVE) }, (_, at) => memory.peek(at)!);
      const stored = this.#disk.store(lines);
      for (const goal = memory.head + stored; memory.head < goal;) memory.take(goal - memory.head).keep([]);
      this.#moved += stored;
      if (stored < lines.length) return;
    }
  }

  #copyToDisk(loan: Loan): boolean {
    loan.onDisk = this.#disk.storeTaken(loan.left);
    if (!loan.onDisk) return false;
    loan.inMemory.keep([]);
    this.#loans.delete(loan);
    return true;
  }

  #keep(loan: Loan, left: readonly Line[]): void {
    if (!loan.onDisk) {
      loan.left = left;
      if (left.length === 0) this.#loans.delete(loan);
      return loan.inMemory.keep(left);
    }
    const stays = findAmong(loan.left, left);
    if (!stays) return;
    let at = 0;
    for (const part of loan.onDisk) part.keep(part.items.filter(() => stays.has(at++)));
  }
}
