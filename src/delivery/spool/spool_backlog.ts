import { report } from "../../core/diagnostics.ts";
import type { Level } from "../../core/levels.ts";
import type { Line } from "../../core/record.ts";
import { utf8Of } from "../../core/text.ts";
import { isHotReloading } from "../../runtime/host.ts";
import { sharedValue } from "../../runtime/process/shared.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import type { Backlog, Taken } from "../backlog.ts";
import type { Ledger } from "../ledger.ts";
import { DiskBacklog, type DiskSettings } from "./disk_backlog.ts";
import { Reserve } from "./reserve.ts";

// So that a change in the folder is noticed within a second, even if a timer is late.
const WATCH_MS = 500;

/** A spool's backlog: the lines on disk, and behind them any that the disk refused. It watches its folder. */
export class SpoolBacklog implements Backlog<Line> {
  readonly durable = true;

  readonly #settings: DiskSettings;
  readonly #ledger: Ledger;
  readonly #disk: DiskBacklog;
  readonly #reserve: Reserve;
  #timer: Timer | undefined;
  #state: "opening" | "open" | "replaced" | "closed" = "opening";

  constructor(settings: DiskSettings, ledger: Ledger, found: (count: number) => void) {
    this.#settings = settings;
    this.#ledger = ledger;
    this.#disk = new DiskBacklog(settings, ledger, {
      found: (count) => void (this.#state === "opening" || found(count)),
      refused: (unwritten) => this.#reserve.receive(unwritten),
    });
    this.#reserve = new Reserve(settings, ledger, this.#disk);
    if (isHotReloading()) {
      // A reload closes nothing, so the spool of the last one would keep its slot and its lines for ever.
      const latest = sharedValue("spools", () => new Map<string, () => void>());
      latest.get(settings.path)?.();
      latest.set(settings.path, () => this.#makeWay());
    }
    this.#disk.open();
    this.#state = "open";
    this.#watch();
  }

  get head(): number {
    return this.#disk.list.head + this.#reserve.head;
  }

  get waiting(): number {
    return this.#disk.list.waiting + this.volatile;
  }

  get volatile(): number {
    return this.#reserve.memory.waiting;
  }

  get bytes(): number {
    return this.#disk.list.bytes + this.#reserve.memory.bytes;
  }

  get isHalfFull(): boolean {
    return this.#disk.isHalfFull || (this.volatile > 0 && this.#reserve.memory.isHalfFull);
  }

  add({ text, level, time }: Line): void {
    this.addBytes(utf8Of(text), level, time);
  }

  addBytes(text: Uint8Array, level: Level, time: number): void {
    if (this.#timer === undefined) this.#watch();
    if (this.#reserve.isInUse) this.#reserve.memory.addBytes(text, level, time);
    else this.#disk.add(text, level, time);
  }

  take(count: number): Taken<Line> {
    return this.#disk.take(count) ?? this.#reserve.take(count);
  }

  peek(index: number): Line | undefined {
    this.#disk.write();
    const { list } = this.#disk;
    return index < list.waiting ? list.peek(index) : this.#reserve.memory.peek(index - list.waiting);
  }

  dropVolatile(): void {
    this.#reserve.memory.dropVolatile();
    // The queue is about to say what is kept on disk.
    this.#guard(() => this.#check());
  }

  sync(): void {
    this.#check();
    if (this.#state !== "closed") this.#reserve.moveToDisk();
  }

  close(): void {
    this.#state = "closed";
    clearTimeout(this.#timer);
    this.#disk.close();
  }

  /** Whether it has been replaced, and needs no slot. */
  get #isRetired(): boolean {
    return this.#state === "replaced" && this.#disk.list.segments.length === 0 && !this.#reserve.isInUse;
  }

  #check(): void {
    if (this.#state !== "closed" && !this.#isRetired) this.#disk.check();
  }

  #watch(): void {
    this.#timer = backgroundTimeout(() => {
      if (this.#state === "closed") return;
      if (this.#isRetired) {
        this.#timer = undefined;
        return this.#guard(() => this.#disk.leave());
      }
      this.#watch();
      this.#guard(() => {
        this.sync();
        if (this.#state === "open") this.#disk.takeOver();
      });
    }, WATCH_MS);
  }

  /** Hands its lines to the spool that replaces it. It still sends any that come later. */
  #makeWay(): void {
    if (this.#state !== "open") return;
    this.#state = "replaced";
    this.#guard(() => this.#ledger.received -= this.#disk.leave());
  }

  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      report(this.#settings.name, `cannot look after ${this.#settings.path}`, { error });
    }
  }
}
