import type { Runtime } from '@busway/cluster';
import { engineOf, type Deployment } from '@busway/deployments';
import type { Engine } from '@busway/engine';
import { resourcesOfKind, type ProxyService } from '@busway/model';
import { Doorkeeper, Realm } from '@busway/security';
import { Routes } from './routes';

/** What one deployment shows to HTTP callers. */
export interface Frontage {
  readonly deployment: Deployment;
  readonly engine: Engine;
  readonly realm: Realm;
  readonly doorkeeper: Doorkeeper;
  readonly routes: Routes<ProxyService>;
}

export function pathOf({ transport }: ProxyService): string | undefined {
  if (transport.type === 'sb') return `/sb/${transport.uri}`;
  if (transport.type !== 'http' && transport.type !== 'ws') return undefined;
  return transport.uri.replace(/^https?:\/\/[^/]*/i, '');
}

export function frontageOf(runtime: Runtime, deployment: Deployment): Frontage {
  const routes = new Routes<ProxyService>();
  const proxies = resourcesOfKind(deployment.bundle, 'proxy');
  // Where two proxies have one URI, an enabled one keeps it.
  for (const proxy of proxies.sort((a, b) => Number(b.settings.enabled) - Number(a.settings.enabled))) {
    const path = pathOf(proxy);
    if (path !== undefined) routes.add(path, proxy);
  }
  const realm = Realm.of(runtime, deployment.bundle);
  return { deployment, engine: engineOf(deployment), realm, doorkeeper: new Doorkeeper(realm), routes };
}
