// What every contestant logs. Values change from record to record, as they do in a program.

const PATHS = ["/api/orders", "/api/orders/1042/items", "/health", "/api/users/ada"];
const MESSAGES = ["order placed", "payment accepted", "cache refreshed", "request finished"];

export const message = (index: number): string => MESSAGES[index & 3];

export const fiveFields = (index: number) => ({
  orderId: index,
  path: PATHS[index & 3],
  method: "POST",
  amount: (index & 1023) + 0.25,
  cached: (index & 1) === 0,
});

export const twoFields = (index: number) => ({ orderId: index, path: PATHS[index & 3] });

export const nested = (index: number) => ({
  order: {
    id: index,
    customer: { name: "Ada Lovelace", country: "GB", premium: (index & 1) === 0 },
    items: [{ sku: "A-1042", quantity: 2 }, { sku: "B-77", quantity: index & 7 }],
  },
});

export const withDate = (index: number) => ({
  orderId: index,
  path: PATHS[index & 3],
  due: new Date(1_772_529_300_000 + index * 61_007),
});

export const requestFields = (index: number) => ({
  method: "GET",
  path: PATHS[index & 3],
  route: "/api/orders/:id",
  status: 200,
  duration_ms: (index & 4095) / 1000,
  request_id: REQUEST.request_id,
  client_ip: "203.0.113.7",
  user_agent: "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  bytes: index & 8191,
});

/** What a new child or context binds. */
export const job = (index: number) => ({ request_id: REQUEST.request_id, tenant: "acme", attempt: index });

export const withSecret = (index: number) => ({ ...twoFields(index), user: "ada", password: "hunter2", status: 200 });

export const SERVICE = { service: "checkout", version: "4.12.0", region: "eu-west-1" };
export const REQUEST = { request_id: "7f3c9a2e-51b4-4c1d-9e0a-2d6b8f4a1c57", tenant: "acme", attempt: 1 };
export const SECRETS = ["password", "token", "authorization"];

// Made beforehand: capturing a stack costs more than any logger here.
const ERRORS = MESSAGES.map((text) => Object.assign(new Error(`${text}: connection reset`), { code: "ECONNRESET" }));
export const error = (index: number): Error => ERRORS[index & 3];

/** Each scenario's title, and text that each of its lines must hold. */
export const SCENARIOS = {
  message: { title: "message only", parts: [] },
  fields: { title: "5 fields", parts: ["orderId", "/", "POST", ".25", "cached"] },
  child: { title: "child of 6 + 2 fields", parts: ["checkout", "acme", "orderId"] },
  nested: { title: "nested object", parts: ["Ada Lovelace", "B-77"] },
  error: { title: "error", parts: ["connection reset", "ECONNRESET", "scenarios.ts"] },
  date: { title: "a Date", parts: ["orderId", '"due":"20'] },
  request: { title: "a request's 9 fields", parts: ["/api/orders/:id", "Safari", "bytes"] },
  sites: { title: "40 call sites in turn", parts: [] },
  order: { title: "5 fields, before the message", parts: ["orderId", "POST", "cached"] },
  newChild: { title: "a new child", parts: ["checkout", "acme", "orderId"] },
  newContext: { title: "a new context", parts: ["checkout", "acme", "orderId"] },
  tree: { title: "realistic tree", parts: ["checkout", "acme", "orderId", '"password":"[FILTERED]"'] },
};

export type Scenario = keyof typeof SCENARIOS;
