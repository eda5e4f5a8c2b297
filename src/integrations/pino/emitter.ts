import { checkFunction } from "../../core/options.ts";
import type { PinoEvents, PinoListener } from "./types.ts";

type EventName = string | symbol;

interface Subscription {
  readonly event: EventName;
  readonly listener: PinoListener;
  readonly once: boolean;
}

/** As much of `EventEmitter` as pino's types demand, without `node:events`. */
export class Emitter implements PinoEvents {
  // Replaced on each change, so that a listener may add or remove others.
  #all: readonly Subscription[] = [];

  #add(subscription: Subscription, first: boolean): this {
    checkFunction("on", "the listener", subscription.listener);
    this.#all = first ? [subscription, ...this.#all] : [...this.#all, subscription];
    return this;
  }

  #remove(isGone: (subscription: Subscription) => boolean): this {
    this.#all = this.#all.filter((subscription) => !isGone(subscription));
    return this;
  }

  on(event: EventName, listener: PinoListener): this {
    return this.#add({ event, listener, once: false }, false);
  }

  addListener(event: EventName, listener: PinoListener): this {
    return this.on(event, listener);
  }

  once(event: EventName, listener: PinoListener): this {
    return this.#add({ event, listener, once: true }, false);
  }

  prependListener(event: EventName, listener: PinoListener): this {
    return this.#add({ event, listener, once: false }, true);
  }

  prependOnceListener(event: EventName, listener: PinoListener): this {
    return this.#add({ event, listener, once: true }, true);
  }

  off(event: EventName, listener: PinoListener): this {
    const last = this.#all.findLast((one) => one.event === event && one.listener === listener);
    return this.#remove((one) => one === last);
  }

  removeListener(event: EventName, listener: PinoListener): this {
    return this.off(event, listener);
  }

  removeAllListeners(event?: EventName): this {
    return this.#remove((one) => event === undefined || one.event === event);
  }

  emit(event: EventName, ...args: unknown[]): boolean {
    const listeners = this.listeners(event);
    this.#remove((one) => one.once && one.event === event);
    for (const listener of listeners) listener.apply(this, args);
    return listeners.length > 0;
  }

  listeners(event: EventName): PinoListener[] {
    return this.#all.filter((one) => one.event === event).map((one) => one.listener);
  }

  rawListeners(event: EventName): PinoListener[] {
    return this.listeners(event);
  }

  listenerCount(event: EventName): number {
    return this.listeners(event).length;
  }

  eventNames(): EventName[] {
    return [...new Set(this.#all.map((one) => one.event))];
  }

  setMaxListeners(): this {
    return this;
  }

  getMaxListeners(): number {
    return Infinity;
  }
}
