// A second copy of this package, as a library that bundles it would bring.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { root, tempFolder } from "./scripts.ts";

/** Bundles the core and `./global`. `url` imports that, until the end of a `using` block. */
export function secondCopy() {
  const folder = tempFolder();
  const outfile = join(folder.path, "copy.mjs");
  const contents = 'export * from "./mod.ts"; export * from "./src/entry/global.ts";';
  buildSync({ stdin: { contents, resolveDir: root }, bundle: true, format: "esm", outfile });
  return { url: pathToFileURL(outfile).href, [Symbol.dispose]: folder[Symbol.dispose] };
}
