import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { root } from "./support/scripts.ts";

const pages = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`);

const prose = (page: string) => readFileSync(join(root, page), "utf8").replace(/^```.*?^```$/gms, "");
const linksIn = (page: string) => [...prose(page).replace(/`[^`\n]*`/g, "").matchAll(/\]\((.+?)\)/g)].map((m) => m[1]);
const anchorsIn = (page: string) =>
  [...prose(page).matchAll(/^#+ (.*)$/gm)].map((m) => m[1].toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));

test("the README links to every page of the manual", () => {
  const links = linksIn("README.md");
  assert.deepEqual(pages.filter((page) => !links.includes(page)), []);
});

test("every link in the manual leads to a file, and to a heading in it", () => {
  const broken = ["README.md", ...pages].flatMap((page) =>
    linksIn(page).filter((link) => {
      if (link.startsWith("https://")) return false;
      const [path, anchor] = link.split("#");
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(root, target)) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
    }).map((link) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});
