/** Tells what kind of file the bytes are, and opens gzip. */

import { gunzip } from "../../../runtime/builtins/gunzip.ts";
import { errorCode } from "../../../runtime/files/files.ts";

// The most bytes that it takes to tell the kinds of file, and the encodings, apart.
const SIGNATURE_BYTES = 4;
// Firehose compresses what CloudWatch has compressed already.
const MAX_GZIP_LAYERS = 2;

const GZIP = "\x1f\x8b";
const REFUSED: readonly [offset: number, signature: string | RegExp, cause: string][] = [
  [0, GZIP, "it is compressed too many times: pipe it through zcat"],
  [0, "\xfd7zX", "it is compressed with xz: pipe it through xzcat"],
  [0, "\x28\xb5\x2f\xfd", "it is compressed with zstd: pipe it through zstdcat"],
  [0, "\x04\x22\x4d\x18", "it is compressed with lz4: pipe it through lz4cat"],
  [0, /^BZh[1-9]/, "it is compressed with bzip2: pipe it through bzcat"],
  [0, "PK\x03\x04", "it is a zip archive: read it with unzip -p"],
  [0, "7z\xbc\xaf", "it is a 7z archive: read it with 7z x -so"],
  [257, /^ustar( {2})?\0/, "it is a tar archive: read it with tar -xOf"],
  [0, "LPKSHHRH", "it is a systemd journal: read it with journalctl -o json --file"],
  [0, "\xff\xfe\0\0", "it is UTF-32: save it as UTF-8 or UTF-16"],
  [0, "\0\0\xfe\xff", "it is UTF-32: save it as UTF-8 or UTF-16"],
];

function isSigned(bytes: Uint8Array, offset: number, signature: string | RegExp): boolean {
  const text = String.fromCharCode(...bytes.subarray(offset, offset + 8));
  return typeof signature === "string" ? text.startsWith(signature) : signature.test(text);
}

/** `chunks`, with the first few joined until the signature shows. A short first line is not held back. */
async function* withSignature(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array(0);
  for await (const chunk of chunks) {
    const bytes: Uint8Array = head?.length ? Uint8Array.from([...head, ...chunk]) : chunk;
    const waits: boolean = head !== undefined && bytes.length < SIGNATURE_BYTES && !(bytes[0] && bytes.at(-1) === 0x0a);
    head = waits ? bytes : undefined;
    if (!waits) yield bytes;
  }
  if (head?.length) yield head;
}

async function* inflated(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* gunzip(chunks);
  } catch (error) {
    if (!errorCode(error)?.startsWith("Z_")) throw error;
    throw new Error(`its gzip data is damaged or cut short (${(error as Error).message})`, { cause: error });
  }
}

/** The bytes of the text in `chunks`. The first chunk shows the encoding. Throws on a kind of file that is not read. */
export async function* textBytes(chunks: AsyncIterable<Uint8Array>, layers: number = 0): AsyncGenerator<Uint8Array> {
  const rest = withSignature(chunks);
  try {
    const { value: first, done } = await rest.next();
    if (done) return;
    const all = (async function* (): AsyncGenerator<Uint8Array> {
      yield first;
      yield* rest;
    })();
    if (isSigned(first, 0, GZIP) && layers < MAX_GZIP_LAYERS) return yield* textBytes(inflated(all), layers + 1);
    const refused = REFUSED.find(([offset, signature]) => isSigned(first, offset, signature));
    if (refused) throw new Error(refused[2]);
    yield* all;
  } finally {
    await rest.return(undefined);
  }
}
