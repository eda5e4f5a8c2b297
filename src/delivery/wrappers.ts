export { balance } from "./balance.ts";
export { failover } from "./failover.ts";
export { retry, type RetryOptions } from "./retry.ts";
