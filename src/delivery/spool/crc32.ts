const POLYNOMIAL = 0xedb88320;
const STEP_BYTES = 8;

/** A table of 256 entries for each byte of a step. It is filled on first use. */
const table = new Int32Array(256 * STEP_BYTES);

function fillTable(): void {
  for (let index = 0; index < table.length; index++) {
    let crc = index < 256 ? index : table[index - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    table[index] = crc;
  }
}

/** The CRC-32 of zlib, of the bytes from `start` up to `end`. */
export function crc32(view: DataView, start: number, end: number): number {
  if (table[1] === 0) fillTable();
  let crc = -1;
  let at = start;
  for (; at + STEP_BYTES <= end; at += STEP_BYTES) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    // The half that does not wait for the last step comes first.
    crc = table[768 + (high & 255)] ^ table[512 + (high >>> 8 & 255)] ^ table[256 + (high >>> 16 & 255)] ^
      table[high >>> 24] ^ (table[1792 + (low & 255)] ^ table[1536 + (low >>> 8 & 255)]) ^
      (table[1280 + (low >>> 16 & 255)] ^ table[1024 + (low >>> 24)]);
  }
  for (; at < end; at++) crc = table[(crc ^ view.getUint8(at)) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
