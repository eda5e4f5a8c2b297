import process from "node:process";

function assign(variables: Record<string, string | undefined>) {
  for (const [name, value] of Object.entries(variables)) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
}

/** What `work` gives while these variables are set, or unset. It must be synchronous. */
export function withEnv<Result>(variables: Record<string, string | undefined>, work: () => Result): Result {
  const before = Object.fromEntries(Object.keys(variables).map((name) => [name, process.env[name]]));
  assign(variables);
  try {
    return work();
  } finally {
    assign(before);
  }
}
