/** Numbers and times as digits, with no string in between. */

import { room, scratch, writeAscii } from "./scratch.ts";

const { bytes, view } = scratch;

const ZERO = 48;
const DAY_MS = 86_400_000;
// The year 10000, from which ISO 8601 writes a sign.
const END_OF_PLAIN_YEARS = 253_402_300_800_000;

let lastTime = NaN;
const lastTimeWords = [0.5, 0.5, 0.5];

/** Writes the last `count` digits of `value`, which is below 2³¹. */
function writeDigits(at: number, value: number, count: number): number {
  for (let place = at + count; place > at;) {
    const rest = (value / 10) | 0;
    bytes[--place] = ZERO + value - rest * 10;
    value = rest;
  }
  return at + count;
}

function writeWhole(at: number, value: number): number {
  let count = 1;
  for (let bound = 10; value >= bound && count < 9; bound *= 10) count++;
  return writeDigits(at, value, count);
}

function writeOther(at: number, value: number): number {
  const thousandths = Math.round(value * 1000);
  if (value > 0 && value < 1e6 && thousandths / 1000 === value) {
    const whole = (thousandths / 1000) | 0;
    at = writeWhole(at, whole);
    bytes[at] = 46;
    at = writeDigits(at + 1, (thousandths | 0) - whole * 1000, 3);
    while (bytes[at - 1] === ZERO) at--;
    return at;
  }
  if (value < 0 || !Number.isSafeInteger(value)) return writeAscii(at, `${value}`);
  return writeDigits(writeWhole(at, (value / 1e9) | 0), (value % 1e9) | 0, 9);
}

/** Writes a finite number as JavaScript does. */
export function writeNumber(at: number, value: number): number {
  const whole = value | 0;
  return whole === value && whole >= 0 && whole < 1e9 ? writeWhole(at, whole) : writeOther(at, value);
}

function writePart(at: number, value: number, count: number, after: number): number {
  bytes[at = writeDigits(at, value | 0, count)] = after;
  return at + 1;
}

/** Counts from a March, so that a leap day ends its year, in eras of 400 years. */
function writeDate(at: number, epochDays: number): number {
  const days = epochDays + 719_468;
  const ofEra = days % 146_097;
  const year = ((ofEra - ((ofEra / 1460) | 0) + ((ofEra / 36_524) | 0) - ((ofEra / 146_096) | 0)) / 365) | 0;
  const ofYear = ofEra - (365 * year + (year >> 2) - ((year / 100) | 0));
  const month = ((5 * ofYear + 2) / 153) | 0;
  at = writePart(at, year + ((days / 146_097) | 0) * 400 + (month < 10 ? 0 : 1), 4, 45);
  at = writePart(at, month < 10 ? month + 3 : month - 9, 2, 45);
  return writePart(at, ofYear - (((153 * month + 2) / 5) | 0) + 1, 2, 84);
}

function writeNewTime(at: number, time: number): number {
  if (!(time >= 0 && time < END_OF_PLAIN_YEARS)) return writeAscii(at, new Date(Math.floor(time)).toISOString());
  const days = Math.floor(time / DAY_MS) | 0;
  const ms = (time - days * DAY_MS) | 0;
  let end = writePart(writeDate(at, days), ms / 3_600_000, 2, 58);
  end = writePart(end, ((ms / 60_000) | 0) % 60, 2, 58);
  end = writePart(writePart(end, ((ms / 1000) | 0) % 60, 2, 46), ms % 1000, 3, 90);
  for (let index = 0; index < 3; index++) lastTimeWords[index] = view.getFloat64(at + index * 8, true);
  lastTime = time;
  return end;
}

/** Writes `time` as ISO 8601 in UTC. Throws a `RangeError` if no Date can hold it. */
export function writeIsoTime(at: number, time: number): number {
  at = room(at);
  if (time !== lastTime) return writeNewTime(at, time);
  for (let index = 0; index < 3; index++) view.setFloat64(at + index * 8, lastTimeWords[index], true);
  return at + 24;
}
