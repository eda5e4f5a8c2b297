// Leaving @std/log in steps: old and new call sites share one tree, which still feeds an old handler.
//
// deno run --allow-read --allow-write examples/std_log.ts

import { assertStringIncludes } from "@std/assert";
import { magenta } from "@std/fmt/colors";
import * as std from "@std/log";
import { createLogger, fanout, json, pipe, pretty, redact, stdout } from "@logpipe/logpipe";
import { fromStdHandler, toStdHandler } from "@logpipe/logpipe/std-log";

const filename = Deno.makeTempFileSync({ suffix: ".log" });
const oldFile = new std.FileHandler("INFO", { filename, formatter: (record) => record.msg });

const tree = pipe(
  redact(["password"]),
  fanout(
    pipe(pretty({ theme: { logger: magenta } }), stdout()),
    pipe(json(), fromStdHandler(oldFile)),
  ),
);

std.setup({
  handlers: { tree: toStdHandler(std.BaseHandler, tree) },
  loggers: { auth: { level: "DEBUG", handlers: ["tree"] } },
});
std.getLogger("auth").info("signed in, says @std/log", { user: "ada", password: "hunter2" });

const log = createLogger(tree).named("orders");
log.info("order placed, says logpipe", { orderId: 42 });
await log.close();

const written = Deno.readTextFileSync(filename);
Deno.removeSync(filename);
assertStringIncludes(written, '"password":"[FILTERED]"');
console.log(`\nThe FileHandler wrote:\n${written}`);
