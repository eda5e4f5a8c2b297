// Checks the public API: its docs, its examples, and its listing in docs/api.txt. `--write` renews the listing.

import manifest from "../package.json" with { type: "json" };
import { ENTRIES, run, tempFolder } from "./project.ts";

const LISTING = "docs/api.txt";

interface Documented {
  module_doc?: { doc?: string };
  symbols: { name: string; declarations: { kind: string; jsDoc?: { tags?: { kind: string }[] } }[] }[];
}

const problems: string[] = [];

/** The declarations of one entry point, without their docs. */
function describe(specifier: string, source: string): string {
  const prose = new Set<string>();
  const { nodes } = JSON.parse(run("deno", ["doc", "--json", source]), (key, value) => {
    if (key === "doc") String(value).split("\n").forEach((line) => prose.add(line.trim()));
    return value;
  });
  const [{ module_doc, symbols }] = Object.values<Documented>(nodes);
  if (!module_doc?.doc) problems.push(`${specifier} has no module docs`);
  for (const { name, declarations } of symbols) {
    const isType = declarations.every(({ kind }) => kind === "interface" || kind === "typeAlias");
    const hasExample = declarations.some(({ jsDoc }) => jsDoc?.tags?.some(({ kind }) => kind === "example"));
    if (!isType && !hasExample) problems.push(`${name} of ${specifier} has no @example`);
  }
  const declarations = run("deno", ["doc", source]).split(/^Defined in .*$/m).slice(1).map((text) =>
    text.split("\n").filter((line) => /^( {2})?[^\s@]/.test(line) && !prose.has(line.trim())).join("\n")
  );
  return [`# ${specifier}`, ...declarations.sort()].join("\n");
}

run("deno", ["doc", "--lint", ...ENTRIES.map(({ source }) => source)]);

const expected = ENTRIES.map(({ key, source, name }) => {
  const types = [`./dist/types/${source.slice(2, -3)}.d.ts`, source];
  return [key, { types, bun: source, default: `./dist/${name}.js` }];
});
if (JSON.stringify(manifest.exports) !== JSON.stringify(Object.fromEntries(expected))) {
  problems.push(`The exports of package.json must be ${JSON.stringify(Object.fromEntries(expected))}`);
}

const listing = ENTRIES.map(({ specifier, source }) => describe(specifier, source)).join("\n\n") + "\n";
if (Deno.args.includes("--write")) Deno.writeTextFileSync(LISTING, listing);
else if (listing !== Deno.readTextFileSync(LISTING)) {
  const current = `${tempFolder()}/api.txt`;
  Deno.writeTextFileSync(current, listing);
  new Deno.Command("git", { args: ["--no-pager", "diff", "--no-index", LISTING, current], stdout: "inherit" })
    .outputSync();
  problems.push("The public API has changed. If no program can break by that, run: npm run api -- --write");
}

for (const problem of problems) console.error(problem);
Deno.exit(problems.length > 0 ? 1 : 0);
