import { afterWork } from '../turn';
import { headOf, type Call } from './call';
import type { AnswerListener, ClientOptions, OutgoingRequest, Route } from './contract';
import { Pool } from './pool';

/** Calls HTTP and HTTPS servers directly, over connections that it keeps open. */
export class HttpClient implements Route {
  /** By origin, while it has a connection. */
  private readonly pools = new Map<string, Pool>();

  constructor(private readonly options: ClientOptions) {}

  send(request: OutgoingRequest, listener: AnswerListener): void {
    const call: Call = { head: headOf(request), request, listener };
    // By then this turn's reads have shown which idle connections the server has closed.
    afterWork(() => this.poolOf(request.origin).start(call));
  }

  close(): void {
    for (const pool of this.pools.values()) pool.close();
  }

  private poolOf(origin: string): Pool {
    let pool = this.pools.get(origin);
    if (!pool)
      this.pools.set(origin, (pool = new Pool(new URL(origin), this.options, () => this.pools.delete(origin))));
    return pool;
  }
}
