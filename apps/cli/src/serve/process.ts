import { assembleRoles, forgetProcess, Runtime, type Role, type RoleDefinition } from '@busway/cluster';
import { printAddresses } from './banner';
import { tuneMemory } from './memory';
import type { Conductor, ServePlan } from './plan';
import { Supplier } from './supplier';

const roleLoaders: Record<Role, () => Promise<{ role: RoleDefinition }>> = {
  collector: () => import('@busway/collector'),
  dispatcher: () => import('@busway/dispatcher'),
  retry: () => import('@busway/retry'),
  worker: () => import('@busway/worker'),
  ingress: () => import('@busway/ingress'),
  console: () => import('@busway/console'),
};

/** Runs the plan's roles in this process until the conductor says to stop. */
export async function serve(plan: ServePlan, conductor: Conductor): Promise<void> {
  const stopped = conductor.stopAsked.then(() => undefined);
  const runtime = await Promise.race([Runtime.connect(plan.settings), stopped]);
  if (!runtime) return;
  const { settings, log } = runtime;
  // One message's stray promise must not take down all the others.
  process.on('unhandledRejection', (err) => log.error({ err }, 'An error was not handled'));
  const supplier = plan.source && new Supplier(runtime, plan.source);
  try {
    if (plan.replaces) await forgetProcess(runtime.redis.commands, runtime.keys, plan.replaces);
    else await supplier?.activate();
    const apps = await Promise.all([...new Set(settings.roles)].map((role) => roleLoaders[role]()));
    await assembleRoles(
      runtime,
      apps.map((app) => app.role),
    );
    if (!(await Promise.race([conductor.prepared(runtime.processId).then(() => true), stopped]))) return;
    await runtime.start();
    tuneMemory();
    conductor.ready();
    log.info({ processId: runtime.processId }, 'Ready');
    await supplier?.watch();
    if (!plan.quiet)
      void advise(runtime, supplier).catch((err: unknown) => log.warn({ err }, 'The start was not checked'));
    await stopped;
    log.info('Draining');
  } finally {
    await supplier?.close();
    await runtime.stop();
  }
}

/** None of this holds up the first request. */
async function advise(runtime: Runtime, supplier: Supplier | undefined): Promise<void> {
  for (const warning of await runtime.health.warnings().catch(() => [])) runtime.log.warn(warning);
  await supplier?.nameProblems();
  await printAddresses(runtime);
}
