import { explainFailure } from '../failure';
import { providePrivateRedis, type PrivateRedis } from '../redis/private-redis';
import { stopSignals, supervisedVariable, type Conductor, type Order, type Report, type ServePlan } from './plan';

/** Terminals and npm may deliver one Ctrl-C twice. */
const sameKeystrokeMs = 1000;

/** Serves until it is told to stop, and then ends the process, whatever is still open. */
export async function runServe(readPlan: () => ServePlan): Promise<never> {
  let redis: PrivateRedis | undefined;
  let status = 0;
  try {
    const supervised = process.send !== undefined && process.env[supervisedVariable] !== undefined;
    const { plan, conductor } = supervised ? await joinSupervisor() : { plan: readPlan(), conductor: followSignals() };
    const starting = plan.settings.redis ? undefined : providePrivateRedis(plan.settings.dataDirectory, console.error);
    const loading = plan.workers ? import('./supervisor') : import('./process');
    redis = await starting;
    await (
      await loading
    ).serve(redis ? { ...plan, settings: { ...plan.settings, redis: redis.url } } : plan, conductor);
  } catch (error) {
    status = await explainFailure(error);
  }
  await redis?.stop();
  await new Promise((resolve) => process.stderr.write('', resolve));
  process.exit(status);
}

function followSignals(): Conductor {
  let firstMs = Infinity;
  const stopAsked = new Promise<void>((resolve) => {
    for (const signal of stopSignals) {
      process.on(signal, () => {
        if (signal === 'SIGINT' && Date.now() - firstMs > sameKeystrokeMs) process.exit(130);
        firstMs = Math.min(firstMs, Date.now());
        resolve();
      });
    }
  });
  return { prepared: async () => undefined, ready: () => undefined, stopAsked };
}

/** A signal to the whole process group must not stop every role at once, so the supervisor says when. */
async function joinSupervisor(): Promise<{ plan: ServePlan; conductor: Conductor }> {
  const report = (message: Report): void => void process.send!(message, () => undefined);
  const order = <Kind extends Order['kind']>(kind: Kind): Promise<Order & { kind: Kind }> =>
    new Promise((resolve) =>
      process.on('message', (message: Order & { kind: Kind }) => message.kind === kind && resolve(message)),
    );
  const [planned, startAsked] = [order('plan'), order('start')];
  const stopAsked = Promise.race([order('stop'), new Promise((resolve) => process.once('disconnect', resolve))]).then(
    () => undefined,
  );
  for (const signal of stopSignals) process.on(signal, () => report({ kind: 'signalled' }));
  report({ kind: 'listening' });
  const conductor: Conductor = {
    async prepared(processId) {
      report({ kind: 'prepared', processId });
      await startAsked;
    },
    ready: () => report({ kind: 'ready' }),
    stopAsked,
  };
  return { plan: (await planned).plan, conductor };
}
