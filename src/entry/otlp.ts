/**
 * Exports logs to an OpenTelemetry collector or vendor over OTLP/HTTP, without the OpenTelemetry SDK.
 * The standard `OTEL_*` variables say where.
 *
 * ```ts
 * import { batch, createLogger, pipe, retry } from "@logpipe/logpipe";
 * import { otlp, otlpFormat } from "@logpipe/logpipe/otlp";
 *
 * const log = createLogger(pipe(otlpFormat(), batch(), retry(), otlp({ serviceName: "checkout" })));
 * ```
 *
 * @module
 */

export type { OtlpProtocol } from "../transports/otlp/environment.ts";
export { otlpFormat } from "../transports/otlp/format.ts";
export { type OpenTelemetryApi, spanIds } from "../transports/otlp/span_ids.ts";
export { otlp, type OtlpOptions } from "../transports/otlp/transport.ts";
export type { Certificates } from "../transports/service/trust.ts";
