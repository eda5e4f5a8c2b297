/** Reads what follows `<PRI>1 `. Every repetition is bounded, so that no input makes a pattern backtrack far. */

import { put } from "../../../core/values.ts";
import { closingQuote } from "../../json_object.ts";
import { matchAt, readIsoTime } from "../../timestamps.ts";
import { addExtras, bodyFrom, type StructuredData, type SyslogMessage, unlessNil } from "./message.ts";
import { readOrigin } from "./rfc3164.ts";

const TIME = /[^ ]{1,64}/y;
const HEADER = / ([^ ]{1,255}) ([^ ]{1,255}) ([^ ]{1,255}) ([^ ]{1,255})(?: |$)/y;
const NIL = /-(?: |$)/y;
const ELEMENT = /\[([^ \]="]{1,255})/y;
const PARAMETER = / {1,8}([^ \]="]{1,255})="/y;
const ELEMENT_END = / {0,8}\]/y;
// Heroku leaves structured data out, so `[ERROR]` or `[1/3]` may open the message. Real data shows itself by a
// parameter, or by an id that is registered or has an enterprise number.
const DATA =
  /(?:\[[^ \]="]{1,255}\]){0,16}\[(?:[^ \]="]{1,255} {1,8}[^ \]="]{1,255}="|(?:[^ \]="@]{1,255}@[\d.]{1,64}|timeQuality|origin|meta)[ \]])/y;

type Parameter = [name: string, value: string];

function addParameter(element: StructuredData[string], [name, value]: Parameter): void {
  const earlier = Object.hasOwn(element, name) ? element[name] : undefined;
  if (Array.isArray(earlier)) earlier.push(value);
  else put(element, name, earlier === undefined ? value : [earlier, value]);
}

/** The element at `start`, unless there is none or it is malformed. */
function readElement(text: string, start: number): { id: string; parameters: Parameter[]; end: number } | undefined {
  const opening = matchAt(ELEMENT, text, start);
  if (!opening) return undefined;
  const parameters: Parameter[] = [];
  let index = ELEMENT.lastIndex;
  for (let parameter; (parameter = matchAt(PARAMETER, text, index));) {
    const close = closingQuote(text, PARAMETER.lastIndex - 1);
    if (close < 0) return undefined;
    const value = text.slice(PARAMETER.lastIndex, close);
    parameters.push([parameter[1], value.includes("\\") ? value.replace(/\\(["\\\]])/g, "$1") : value]);
    index = close + 1;
  }
  return matchAt(ELEMENT_END, text, index) ? { id: opening[1], parameters, end: ELEMENT_END.lastIndex } : undefined;
}

/** Returns where the message starts. A malformed element, and all after it, is left to the message. */
function readStructuredData(text: string, start: number, into: SyslogMessage): number {
  let index = start;
  for (let element; (element = readElement(text, index)); index = element.end) {
    const data = into.structuredData ??= {};
    if (!Object.hasOwn(data, element.id)) put(data, element.id, {});
    for (const parameter of element.parameters) addParameter(data[element.id], parameter);
  }
  if (text[index] === "[") into.flawed = true;
  return text[index] === " " ? index + 1 : index;
}

/** Returns the index after the time. */
function readTime(text: string, start: number, into: SyslogMessage): number {
  const stamp = readIsoTime(text, start);
  if (stamp?.time !== undefined && (text[stamp.end] ?? " ") === " ") return (into.time = stamp.time, stamp.end);
  const [written] = matchAt(TIME, text, start)!;
  if (written !== "-") {
    into.flawed = true;
    addExtras(into, { timestamp_text: written });
  }
  return start + written.length;
}

/** Reads the message whose time is at `start`. */
export function readRfc5424(text: string, start: number, now: number, into: SyslogMessage): void {
  const afterTime = readTime(text, start, into);
  const header = matchAt(HEADER, text, afterTime);
  const index = HEADER.lastIndex;
  const isNil = header && matchAt(NIL, text, index);
  const hasData = header && !isNil && matchAt(DATA, text, index);
  // With neither, the four words may just be the start of a sentence, as from a sender that adds "1" to the old form.
  const hasIds = header && (header[4] === "-" || (/^(-|\d+)$/.test(header[3]) && !header[2].endsWith(":")));
  if (!header || !(isNil || hasData || hasIds || index === text.length && !header[2].endsWith(":"))) {
    into.flawed = true;
    return readOrigin(text, Math.min(afterTime + 1, text.length), now, true, into);
  }
  into.hostname = unlessNil(header[1]);
  into.program = unlessNil(header[2]);
  into.procId = unlessNil(header[3]);
  into.msgId = unlessNil(header[4]);
  into.message = bodyFrom(text, isNil ? NIL.lastIndex : hasData ? readStructuredData(text, index, into) : index);
}
