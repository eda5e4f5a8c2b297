/** Tells a receiver's own way of saying yes from the page of something that stands in front of it. */

import { isObject } from "../../core/options.ts";

// Room for a word or a short sentence, such as "OK" or "Accepted 500 records".
const MAX_REMARK_LENGTH = 64;
const TURNED_AWAY = /<|\b(log|sign)[ -]?(in|on)\b|auth|password|denied|forbidden|not found|invalid|error|fail/i;

/**
 * Whether the body of a 2xx can mean that the records were taken: it is empty, a short remark, or JSON
 * that names no error. The content type is no guide, since Express gives even "OK" that of a page.
 */
export function isAcknowledgement(body: string): boolean {
  const text = body.trim();
  try {
    const value: unknown = JSON.parse(text);
    if (Array.isArray(value)) return true;
    if (isObject(value)) return !value.error;
  } catch {
    // It is not JSON.
  }
  return text.length <= MAX_REMARK_LENGTH && !TURNED_AWAY.test(text);
}
