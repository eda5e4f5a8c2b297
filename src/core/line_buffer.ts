const NEWLINE = 10;
const START_BYTES = 2048;
// A buffer that one huge line has grown past this is not kept.
const MAX_KEPT_BYTES = 1 << 18;

const encoder = new TextEncoder();

/** Lines that wait to be written together, as UTF-8. Each ends in a newline. */
export class LineBuffer {
  /** The content, up to {@link length}. Any method may replace it. */
  bytes: Uint8Array = new Uint8Array(START_BYTES);
  /** How many bytes are in use. */
  length = 0;
  /** How many lines they hold. */
  count = 0;

  /** Makes room for `size` bytes after {@link length}. */
  reserve(size: number): void {
    const { bytes, length } = this;
    if (length + size <= bytes.length) return;
    this.bytes = new Uint8Array(Math.max(length + size, bytes.length * 2));
    this.bytes.set(bytes.subarray(0, length));
  }

  /** Adds `text` and a newline. Returns their size in bytes. */
  append(text: string): number {
    this.reserve(text.length * 3 + 1);
    const { bytes, length } = this;
    const size = encoder.encodeInto(text, bytes.subarray(length)).written + 1;
    bytes[length + size - 1] = NEWLINE;
    this.length = length + size;
    this.count++;
    return size;
  }

  /** As {@link append}, for a line that is UTF-8 already. */
  appendBytes(line: Uint8Array): number {
    const size = line.length + 1;
    this.reserve(size);
    this.bytes.set(line, this.length);
    this.bytes[(this.length += size) - 1] = NEWLINE;
    this.count++;
    return size;
  }

  /** Empties the buffer, and returns its content. The next line overwrites that. */
  take(): Uint8Array {
    const content = this.bytes.subarray(0, this.length);
    this.length = this.count = 0;
    if (this.bytes.length > MAX_KEPT_BYTES) this.bytes = new Uint8Array(START_BYTES);
    return content;
  }

  /** Runs `work` on the buffer as it was before its last line, of `size` bytes, and then puts that line back. */
  beforeLast(size: number, work: () => void): void {
    const line = this.bytes.slice(this.length - size, this.length);
    this.length -= size;
    this.count--;
    try {
      work();
    } finally {
      this.reserve(size);
      this.bytes.set(line, this.length);
      this.length += size;
      this.count++;
    }
  }
}
