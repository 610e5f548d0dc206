// Rate and memory while a backlog drains. Usage: node test/bench/durable-backlog.mjs [MESSAGES]
import { between, drainBacklog } from './durable-rig.mjs';

const samples = await drainBacklog({ messages: Number(process.argv[2] ?? 100_000) });
const rows = samples.slice(1).map((sample, index) => [
  `${sample.arrived} delivered`,
  {
    ...between(samples[index], sample),
    'Busway MiB': Math.round(sample.buswayMiB),
    'Redis MiB': Math.round(sample.redisMiB),
  },
]);
console.table(Object.fromEntries(rows));
