import type { Runtime } from '@busway/cluster';
import { headerValue, type Header } from '@busway/model';
import { Follower, type Deployment } from './follower';
import type { ClusterState } from './state';

export interface Following<Prepared> {
  /** Makes what a role needs to run a deployment. It is called once for each, on first use, and must be cheap. */
  prepare(deployment: Deployment): Prepared;
  /** The served deployments, or their settings, are new. It is first called before any role has started. */
  onChange?(live: Live<Prepared>): void | Promise<void>;
  /** Called long after the last use, or when the process stops. */
  dispose?(prepared: Prepared): void | Promise<void>;
}

/** One role's view of the deployments. */
export class Live<Prepared> {
  private readonly follower: Follower;
  private readonly prepared = new Map<Deployment, Prepared>();

  constructor(
    runtime: Runtime,
    private readonly following: Following<Prepared>,
  ) {
    this.follower = Follower.of(runtime);
    this.follower.listeners.push({
      changed: () => following.onChange?.(this),
      retired: (deployment) => {
        const prepared = this.prepared.get(deployment) as Prepared;
        if (!this.prepared.delete(deployment)) return;
        Promise.resolve(following.dispose?.(prepared)).catch((err: unknown) =>
          runtime.log.warn({ err }, 'An old deployment did not close cleanly'),
        );
      },
    });
  }

  get state(): ClusterState {
    return this.follower.state;
  }

  get current(): Prepared | undefined {
    return this.follower.current && this.of(this.follower.current);
  }

  get currentId(): string | undefined {
    return this.follower.current?.id;
  }

  /** The live deployment, and then the one that runs beside it, if one does. */
  get served(): Prepared[] {
    return [this.follower.current, this.follower.candidate].flatMap((served) => (served ? [this.of(served)] : []));
  }

  /** The deployment for a new request. */
  choose(headers: readonly Header[]): Prepared | undefined {
    const { candidate, state } = this.follower;
    if (candidate === undefined) return this.current;
    const { header, percent } = state.candidate!;
    const asked = header !== undefined && headerValue(headers, header.name.toLowerCase()) === header.value;
    return asked || Math.random() * 100 < percent ? this.of(candidate) : this.current;
  }

  /** The deployment that a message began on: at once, unless it must be read from Redis. */
  get(id: string): Prepared | Promise<Prepared> {
    const deployment = this.follower.get(id);
    return deployment instanceof Promise ? deployment.then((loaded) => this.of(loaded)) : this.of(deployment);
  }

  private of(deployment: Deployment): Prepared {
    let prepared = this.prepared.get(deployment);
    if (prepared === undefined) this.prepared.set(deployment, (prepared = this.following.prepare(deployment)));
    return prepared;
  }
}

/** Call it before the runtime starts, as from a provider's constructor. Roles in one process share the bundles. */
export function followDeployments<Prepared>(runtime: Runtime, following: Following<Prepared>): Live<Prepared> {
  return new Live(runtime, following);
}
