/** As much of protobuf's wire format as OTLP needs. */

const [VARINT, FIXED64, SIZED, FIXED32] = [0, 1, 2, 5];

const encoder = new TextEncoder();

/** Writes the fields of a message, whose numbers must be below 16. */
export class WireWriter {
  #bytes = new Uint8Array(4096);
  #view = new DataView(this.#bytes.buffer);
  #end = 0;

  /** What has been written. */
  get bytes(): Uint8Array<ArrayBuffer> {
    return this.#bytes.subarray(0, this.#end);
  }

  /** An `int64`, `bool` or enum. */
  integer(field: number, value: number): void {
    this.#open(field, VARINT, 10);
    if (value >= 0) return void (this.#end = this.#varint(this.#end, value));
    // Two's complement in 64 bits, which a double cannot hold.
    let rest = BigInt.asUintN(64, BigInt(value));
    for (; rest > 0x7fn; rest >>= 7n) this.#bytes[this.#end++] = Number(rest & 0x7fn) | 0x80;
    this.#bytes[this.#end++] = Number(rest);
  }

  double(field: number, value: number): void {
    this.#open(field, FIXED64, 8);
    this.#view.setFloat64(this.#end, value, true);
    this.#end += 8;
  }

  fixed64(field: number, value: bigint): void {
    this.#open(field, FIXED64, 8);
    this.#view.setBigUint64(this.#end, value, true);
    this.#end += 8;
  }

  fixed32(field: number, value: number): void {
    this.#open(field, FIXED32, 4);
    this.#view.setUint32(this.#end, value, true);
    this.#end += 4;
  }

  string(field: number, text: string): void {
    this.message(field, () => {
      this.#reserve(text.length * 3);
      this.#end += encoder.encodeInto(text, this.#bytes.subarray(this.#end)).written;
    });
  }

  /** `bytes`, given in hexadecimal. */
  hex(field: number, digits: string): void {
    this.message(field, () => {
      this.#reserve(digits.length);
      for (let at = 0; at < digits.length; at += 2) this.#bytes[this.#end++] = parseInt(digits.slice(at, at + 2), 16);
    });
  }

  /** What `write` writes, after its length. One byte is left for that, and a longer message moves up. */
  message(field: number, write: () => void): void {
    this.#open(field, SIZED, 1);
    const start = ++this.#end;
    write();
    const length = this.#end - start;
    let extra = 0;
    for (let rest = length; rest > 0x7f; rest >>>= 7) extra++;
    if (extra > 0) {
      this.#reserve(extra);
      this.#bytes.copyWithin(start + extra, start, this.#end);
      this.#end += extra;
    }
    this.#varint(start - 1, length);
  }

  #open(field: number, type: number, room: number): void {
    this.#reserve(1 + room);
    this.#bytes[this.#end++] = field << 3 | type;
  }

  /** Gives the position after it. */
  #varint(at: number, value: number): number {
    for (; value > 0x7f; value = Math.floor(value / 0x80)) this.#bytes[at++] = value % 0x80 | 0x80;
    this.#bytes[at] = value;
    return at + 1;
  }

  #reserve(room: number): void {
    if (this.#end + room <= this.#bytes.length) return;
    const larger = new Uint8Array(2 * (this.#end + room));
    larger.set(this.bytes);
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
  }
}

/** A message's integers and sized fields by number, or `undefined` if `bytes` are not a message. */
export function readFields(bytes: Uint8Array): Map<number, number | Uint8Array> | undefined {
  const fields = new Map<number, number | Uint8Array>();
  let at = 0;
  function varint(): number {
    for (let value = 0, scale = 1; at < bytes.length && scale < 2 ** 70; scale *= 0x80) {
      value += (bytes[at] & 0x7f) * scale;
      if (bytes[at++] < 0x80) return value;
    }
    return at = NaN;
  }
  while (at < bytes.length) {
    const tag = varint();
    const [field, type] = [Math.floor(tag / 8), tag % 8];
    if (field === 0) return undefined;
    if (type === VARINT) fields.set(field, varint());
    else if (type === SIZED) {
      const length = varint();
      fields.set(field, bytes.subarray(at, at += length));
    } else if (type === FIXED64 || type === FIXED32) at += type === FIXED64 ? 8 : 4;
    else return undefined;
  }
  return at === bytes.length ? fields : undefined;
}
