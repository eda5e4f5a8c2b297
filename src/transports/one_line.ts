/** `text` with each line feed written as `\n`, for where a line feed ends a record. */
export function oneLine(text: string): string {
  return text.includes("\n") ? text.replaceAll("\n", "\\n") : text;
}
