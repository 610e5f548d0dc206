// What more workers carry, at 8 messages each and 50 ms a call. Usage: node test/bench/durable-workers.mjs [MESSAGES]
import { drainBacklog, steady } from './durable-rig.mjs';

const messagesPerWorker = Number(process.argv[2] ?? 2000);
const rows = {};
for (const workers of [1, 2, 4]) {
  const row = steady(
    await drainBacklog({ messages: messagesPerWorker * workers, workers, consumers: 8, backendMs: 50 }),
  );
  const times = row['messages/s'] / (rows['1 worker'] ?? row)['messages/s'];
  rows[workers === 1 ? '1 worker' : `${workers} workers`] = { ...row, 'times one worker': Number(times.toFixed(2)) };
}
console.table(rows);
