const BLOCK_BYTES = 32 * 1024;
// A full queue frees a block for each that it fills. Collectors are slow to notice such garbage.
const MAX_SPARE_BLOCKS = 8;

/** Bytes, first in and first out, in blocks of one size, so that it holds little more than it counts. */
export class ByteQueue {
  readonly #blocks: Uint8Array[] = [];
  readonly #spare: Uint8Array[] = [];
  /** Where the first byte is in the first block, and where the next one goes in the last. */
  #start = 0;
  #end = BLOCK_BYTES;

  /** Adds a copy of `bytes` at the back. */
  push(bytes: Uint8Array): void {
    const blocks = this.#blocks;
    while (bytes.length > BLOCK_BYTES - this.#end) {
      const room = BLOCK_BYTES - this.#end;
      if (room > 0) blocks[blocks.length - 1].set(bytes.subarray(0, room), this.#end);
      bytes = bytes.subarray(room);
      blocks.push(this.#spare.pop() ?? new Uint8Array(BLOCK_BYTES));
      this.#end = 0;
    }
    if (bytes.length > 0) blocks[blocks.length - 1].set(bytes, this.#end);
    this.#end += bytes.length;
  }

  /** The `size` bytes that lie `offset` from the front. They may change with the queue. */
  read(offset: number, size: number): Uint8Array {
    let index = Math.floor((this.#start + offset) / BLOCK_BYTES);
    let from = (this.#start + offset) % BLOCK_BYTES;
    if (size > 0 && from + size <= BLOCK_BYTES) return this.#blocks[index].subarray(from, from + size);
    const joined = new Uint8Array(size);
    for (let filled = 0; filled < size; from = 0) {
      const piece = this.#blocks[index++].subarray(from, from + size - filled);
      joined.set(piece, filled);
      filled += piece.length;
    }
    return joined;
  }

  /** How many bytes from the front can be read without a copy. */
  get contiguous(): number {
    return BLOCK_BYTES - this.#start;
  }

  /** Takes `size` bytes off the front. */
  skip(size: number): void {
    for (this.#start += size; this.#start >= BLOCK_BYTES; this.#start -= BLOCK_BYTES) {
      const block = this.#blocks.shift()!;
      if (this.#spare.length < MAX_SPARE_BLOCKS) this.#spare.push(block);
    }
  }
}
