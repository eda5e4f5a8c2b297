/** What the readers of each form of syslog fill in. */

/** Parameters by element id. A name that is repeated has a list of values. */
export type StructuredData = Record<string, Record<string, string | string[]>>;

/** What only some senders put in a header, by the name of its field. */
export type Extras = {
  /** Cisco's count of messages. */
  sequence?: number;
  /** The part of the sender that speaks: a Cisco node or task, or a UniFi model, address and version. */
  device?: string;
  /** A time that does not tell the moment: an uptime, an impossible date, or one in an unknown zone. */
  timestamp_text?: string;
};

/** One message. What it does not state is undefined. */
export interface SyslogMessage {
  /** False if the text is not syslog, in which case `message` is all of it. */
  parsed: boolean;
  /** True if one part is broken. The others have been read. */
  flawed?: boolean;
  /** The facility times 8, plus the severity. */
  priority: number;
  time: number | undefined;
  hostname: string | undefined;
  program: string | undefined;
  procId: string | undefined;
  msgId: string | undefined;
  structuredData: StructuredData | undefined;
  extras?: Extras;
  message: string;
}

const BOM = "\ufeff";

/** A message of which only the priority is known. */
export function blank(priority: number, message: string, parsed: boolean): SyslogMessage {
  return {
    parsed,
    priority,
    time: undefined,
    hostname: undefined,
    program: undefined,
    procId: undefined,
    msgId: undefined,
    structuredData: undefined,
    message,
  };
}

/** Adds to the extras of `into`. */
export function addExtras(into: SyslogMessage, extras: Extras): void {
  into.extras = { ...into.extras, ...extras };
}

/** A header field, unless it is the dash that stands for none. */
export function unlessNil(field: string): string | undefined {
  return field === "-" ? undefined : field;
}

/** The text from `index`, without a byte order mark. */
export function bodyFrom(text: string, index: number): string {
  return text.slice(text[index] === BOM ? index + 1 : index);
}
