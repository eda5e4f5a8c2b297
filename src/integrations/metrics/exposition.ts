/** Prometheus's text format, version 0.0.4. */

/** Label values by name. */
export type Labels = Readonly<Record<string, string>>;

/** One value of a metric. */
export type Sample = readonly [labels: Labels, value: number];

/** Whether `name` may name a label, or begin the name of a metric. */
export function isName(name: unknown): boolean {
  return typeof name === "string" && /^(?!__)[a-zA-Z_]\w*$/.test(name);
}

function showLabels(labels: Labels): string {
  const pairs = Object.entries(labels).map(([name, value]) => {
    return `${name}="${value.toWellFormed().replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  });
  return pairs.length > 0 ? `{${pairs.join(",")}}` : "";
}

/**
 * One metric, or nothing if it has no samples. It is a counter if its name ends in `_total`.
 * Samples with the same labels are added up, since Prometheus refuses a repeated series.
 */
export function formatMetric(name: string, help: string, samples: readonly Sample[]): string {
  if (samples.length === 0) return "";
  const series = new Map<string, number>();
  for (const [labels, value] of samples) {
    const key = name + showLabels(labels);
    series.set(key, (series.get(key) ?? 0) + value);
  }
  const lines = [...series].map(([key, value]) => `${key} ${String(value).replace("Infinity", "Inf")}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}
