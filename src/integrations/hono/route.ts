/** Finds the route behind a response, without importing a particular Hono. */

import type { SecretTest } from "../../core/secret_names.ts";
import type { Context } from "./hono_types.ts";

/** One `app.get()` or `app.use()` entry. */
export interface Route {
  readonly path: string;
  readonly method: string;
  readonly handler: RouteHandler;
}

interface RouteHandler {
  (...args: never[]): unknown;
  /** The real handler, where a sub-app with an `onError` of its own has wrapped it. */
  __COMPOSED_HANDLER?: RouteHandler;
}

/** The entries that match a request, in the order in which they run. */
export type Matches = readonly (readonly [readonly [unknown, Route], unknown])[];

const NO_MATCHES: Matches = [];
// Hono keeps the matches under a symbol that is new in each copy of the package.
const keysByClass = new WeakMap<object, symbol | null>();
const paramNames = new WeakMap<Route, string[]>();
// Set while parameters are read, which moves `routeIndex` although the request goes nowhere.
let isPeeking = false;

/** The entries that match the request. */
export function matchesOf(request: Context["req"]): Matches {
  let key = keysByClass.get(request.constructor);
  const slots = request as unknown as Record<symbol, [Matches] | undefined> & { matchedRoutes?: Route[] };
  if (key === undefined) {
    key = Object.getOwnPropertySymbols(request.constructor.prototype).find((each) => Array.isArray(slots[each]?.[0])) ??
      null;
    keysByClass.set(request.constructor, key);
  }
  if (key) return slots[key]![0];
  // Earlier releases of Hono 4 have only this.
  return slots.matchedRoutes?.map((route) => [[route.handler, route], undefined]) ?? NO_MATCHES;
}

/** The function that the user registered. */
export function handlerOf({ handler }: Route): RouteHandler {
  while (handler.__COMPOSED_HANDLER) handler = handler.__COMPOSED_HANDLER;
  return handler;
}

function paramsOf(route: Route): string[] {
  let names = paramNames.get(route);
  if (!names) paramNames.set(route, names = route.path.match(/(?<=:)[^/{?]+/g) ?? []);
  return names;
}

const takesNext = (route: Route): boolean => handlerOf(route).length > 1;

/** A handler that declares no parameter may be a wrapper that passes on all its arguments. */
const mayPassOn = (route: Route): boolean => handlerOf(route).length !== 1;

/** Whether a request that reaches this entry is sure to end there. */
export const isLastStop = (route: Route): boolean =>
  !takesNext(route) && !(mayPassOn(route) && route.path.endsWith("*"));

/** Whether an entry may be the request's route, which one from `app.use()` is not. */
const isEndpoint = (route: Route): boolean => route.method !== "ALL" || !takesNext(route);

/** Made before `next()`. Afterwards it knows which route answered, or would have but for a middleware. */
export class RouteFinder {
  readonly #matches: Matches;
  #deepest: number;

  constructor(request: Context["req"]) {
    const matches = this.#matches = matchesOf(request);
    this.#deepest = request.routeIndex;
    let path: string | undefined;
    for (let index = this.#deepest; index < matches.length; index++) {
      const route = matches[index][0][1];
      if (!isEndpoint(route)) continue;
      // Only where two routes could answer is it worth watching how far the request gets.
      if ((path ??= route.path) !== route.path) this.#watch(request);
      else if (!isLastStop(route)) continue;
      break;
    }
  }

  /** Hono 5 winds `routeIndex` back as each handler returns. */
  #watch(request: Context["req"]): void {
    let current = request.routeIndex;
    const outer = Object.getOwnPropertyDescriptor(request, "routeIndex")?.set;
    Object.defineProperty(request, "routeIndex", {
      get: () => current,
      set: (index: number) => {
        current = index;
        if (!isPeeking) this.#deepest = Math.max(this.#deepest, index);
        outer?.(index);
      },
    });
  }

  /** The route's place among the matches, or -1. */
  place(status: number): number {
    for (let index = this.#deepest; index < this.#matches.length; index++) {
      const route = this.#matches[index][0][1];
      if (!isEndpoint(route)) continue;
      // An entry such as `app.get("*", cache)` is the route only if it answered.
      const passesOn = status === 404 || (index > this.#deepest && index < this.#matches.length - 1);
      if (!(passesOn && mayPassOn(route) && route.path.endsWith("*"))) return index;
    }
    return -1;
  }

  /** The pattern of the route that is expected to answer, before any has. */
  likelyPattern(): string | undefined {
    const ahead = this.#matches.slice(this.#deepest).map(([[, route]]) => route);
    return (ahead.find(isLastStop) ?? ahead.findLast(isEndpoint))?.path;
  }

  /** The parameters of the route. */
  params(request: Context["req"], status: number): [string, string][] {
    const place = this.place(status);
    return place < 0 ? [] : this.#paramsAt(request, place);
  }

  /** The parameters with a secret's name, of every entry that matches. Few routes have one, and decoding is slow. */
  secretParams(request: Context["req"], isSecret: SecretTest): [string, string][] {
    const found: [string, string][] = [];
    for (let place = 0; place < this.#matches.length; place++) {
      if (!paramsOf(this.#matches[place][0][1]).some((name) => isSecret(name))) continue;
      found.push(...this.#paramsAt(request, place).filter(([name]) => isSecret(name)));
    }
    return found;
  }

  /** Hono gives the parameters of whichever entry is running, so it is pointed at another for a moment. */
  #paramsAt(request: Context["req"], place: number): [string, string][] {
    const running = request.routeIndex;
    isPeeking = true;
    try {
      request.routeIndex = place;
      return Object.entries(request.param() as Record<string, string>);
    } catch {
      // Early releases of Hono 4 throw for a broken escape.
      return [];
    } finally {
      request.routeIndex = running;
      isPeeking = false;
    }
  }

  /** The route's pattern. */
  pattern(status: number): string | undefined {
    const place = this.place(status);
    return place < 0 ? undefined : this.#matches[place][0][1].path;
  }
}
