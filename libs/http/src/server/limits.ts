/** The names of the times and of the head's size are those of `node:http`. Times are in milliseconds. */
export const portLimits = {
  maxHeaderSize: 64 * 1024,
  headersTimeout: 30_000,
  requestTimeout: 300_000,
  // Longer than the idle time of the usual load balancers, so that they close first.
  keepAliveTimeout: 75_000,
  connectionsCheckingInterval: 5000,
} as const;
