const POLYNOMIAL = 0xedb88320;

let tables: Int32Array | undefined;

/** Four tables of 256 entries, so that each step takes four bytes. */
function buildTables(): Int32Array {
  const built = new Int32Array(1024);
  for (let index = 0; index < built.length; index++) {
    let crc = index < 256 ? index : built[index - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    built[index] = crc;
  }
  return built;
}

/** The CRC-32 of zlib, of the bytes from `start` up to `end`. */
export function crc32(view: DataView, start: number, end: number): number {
  const table = tables ??= buildTables();
  let crc = -1;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    crc ^= view.getInt32(at, true);
    crc = table[768 + (crc & 255)] ^ table[512 + (crc >>> 8 & 255)] ^ table[256 + (crc >>> 16 & 255)] ^
      table[crc >>> 24];
  }
  for (; at < end; at++) crc = table[(crc ^ view.getUint8(at)) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
