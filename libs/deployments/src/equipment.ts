import type { Runtime } from '@busway/cluster';
import { Engine } from '@busway/engine';
import { Transports } from '@busway/transports';
import { engineOptionsOf } from './check';
import type { Deployment } from './follower';

const engines = new WeakMap<Deployment, Engine>();

/** The roles of a process share one engine for a deployment, so that it is compiled once. */
export function engineOf(deployment: Deployment): Engine {
  let engine = engines.get(deployment);
  if (!engine) engines.set(deployment, (engine = new Engine(deployment.bundle, engineOptionsOf(deployment))));
  return engine;
}

/** The caller closes them. */
export function openTransports({ settings, log }: Runtime, { bundle }: Deployment): Transports {
  const allowedHosts = settings.allowedHosts && [...settings.allowedHosts, ...(bundle.site.allowedHosts ?? [])];
  return new Transports(allowedHosts ? { ...bundle, site: { ...bundle.site, allowedHosts } } : bundle, {
    dataDirectory: settings.dataDirectory,
    redirect: settings.redirect,
    maxBodyBytes: bundle.site.limits.maxBodyBytes,
    log,
  });
}
