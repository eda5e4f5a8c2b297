import { report } from "../../core/diagnostics.ts";
import type { Handler } from "../../core/handler.ts";
import type { Logger } from "../../core/logger_types.ts";
import { asOwnWork, isOwnWork } from "../../runtime/process/own_work.ts";
import { checkLogger } from "../check_logger.ts";
import { type ConsoleMethod, consoleMethods, readConsoleCall } from "./console_calls.ts";
import { echoDetector } from "./echoes.ts";
import { replaceMethod } from "./replace_method.ts";

/** A failure of any tree, or of another copy of this package, must not go back into a tree. */
function isDiagnostic(args: readonly unknown[]): boolean {
  return args.length === 1 && typeof args[0] === "string" && args[0].startsWith("logpipe: ");
}

/** Marks all that `tree` does from now on, whichever logger calls it. Returns a function that ends this. */
function markOwnWork(tree: Handler): () => void {
  const undos = ["handle", "flush", "close"].map((name) =>
    replaceMethod(tree, name, (original) => (...args) => asOwnWork(() => original(...args)))
  );
  return () => undos.forEach((undo) => undo());
}

/**
 * Turns calls of `console` into records. Placeholders such as `%s` are filled, other plain values join
 * the message, and objects and errors become fields. What the tree itself prints, as `consoleSink`
 * does, still reaches the real console.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { captureConsole } from "@logpipe/logpipe/global";
 *
 * const restore = captureConsole(createLogger().named("console"));
 * console.warn("retry %d of %d", 1, 3, { orderId: 42 });
 * restore();
 * ```
 *
 * @returns A function that puts the console's own methods back.
 */
export function captureConsole(log: Logger): () => void {
  checkLogger("captureConsole", log);
  const isEcho = echoDetector();
  let capturing = true;

  /** Gives false if the call is for the real console after all. */
  function write(level: ConsoleMethod[0], args: readonly unknown[]): boolean {
    let call: ReturnType<typeof readConsoleCall>;
    try {
      call = readConsoleCall(args);
    } catch (error) {
      report("captureConsole", "a call could not be read, so it was printed", { error });
      return false;
    }
    const { message, objects } = call;
    if (isEcho(message)) return false;
    // Without a message, an error gives its own. An empty line is no record.
    if (message) log[level](message, ...objects);
    else if (objects.length > 0) log[level](objects[0], ...objects.slice(1));
    return true;
  }

  const undos = Object.entries(consoleMethods()).map(([name, [level, read]]) =>
    replaceMethod(console, name, (original) =>
      // By this name, sourceLocation() knows where the caller's frames begin.
      function logForCaller(...args): void {
        if (!capturing || isOwnWork() || isDiagnostic(args)) return void original(...args);
        const wanted = read ? read(...args) : args;
        if (wanted && log.enabled(level) && !asOwnWork(() => write(level, wanted))) original(...args);
      })
  );
  undos.push(markOwnWork(log.handler));
  return () => {
    capturing = false;
    for (const undo of undos) undo();
  };
}
