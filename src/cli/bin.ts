#!/usr/bin/env node
// The npm package's `logpipe` binary. Node 20 has no `import.meta.main`, so mod.ts cannot serve.

import { exitProcess } from "../runtime/host.ts";
import { programArguments } from "../runtime/process/program.ts";
import { main } from "./main.ts";

main(programArguments()).then(exitProcess);
