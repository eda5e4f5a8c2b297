import { assertEquals, assertStringIncludes } from "@std/assert";
import * as colors from "@std/fmt/colors";
import { afterAll, beforeAll, describe, it } from "@std/testing/bdd";
import { createLogger, pipe, pretty, type PrettyOptions } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";

const theme = { warn: colors.bgYellow, logger: colors.underline, message: colors.italic, number: colors.brightGreen };

function lineWith(options: PrettyOptions): string {
  const sink = memory();
  createLogger(pipe(pretty(options), sink), { clock: () => 0 }).named("db").warn("slow query", { rows: 42 });
  return sink.lines[0];
}

describe("a theme made of @std/fmt/colors", () => {
  const wasEnabled = colors.getColorEnabled();
  // NO_COLOR cannot be overridden, and would leave nothing to look for.
  const ignore = Deno.noColor;
  beforeAll(() => colors.setColorEnabled(true));
  afterAll(() => colors.setColorEnabled(wasEnabled));

  it("paints each part with its function", { ignore }, () => {
    const line = lineWith({ color: true, theme });
    for (const painted of ["\x1b[43m", "\x1b[4mdb", "\x1b[3mslow query\x1b[23m", "\x1b[92m42\x1b[39m"]) {
      assertStringIncludes(line, painted);
    }
  });

  it("changes nothing but the colours", () => {
    assertEquals(colors.stripAnsiCode(lineWith({ color: true, theme })), lineWith({ color: false }));
  });

  it("is not used when colour is off", () => {
    assertEquals(lineWith({ color: false, theme }), lineWith({ color: false }));
  });
});
