// Durable messages a second from a JMS queue to HTTP. Usage: node test/bench/durable.mjs [MESSAGES]
import { drainBacklog, steady } from './durable-rig.mjs';

const messages = Number(process.argv[2] ?? 30_000);
console.table({
  unordered: steady(await drainBacklog({ messages })),
  '100 units of order': steady(await drainBacklog({ messages, units: 100 })),
  'one unit of order': steady(await drainBacklog({ messages: Math.ceil(messages / 100) * 10, units: 1 })),
  'unordered, worker and dispatcher apart': steady(await drainBacklog({ messages, workers: 1 })),
});
