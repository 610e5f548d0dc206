import { setTimeout as sleep } from 'node:timers/promises';
import { attemptChannel, OfflineEndpoints, retryChannel, Runtime, type RetryRequest } from '@busway/cluster';
import { followDeployments, type Live } from '@busway/deployments';
import { findResource, type AttemptResult, type Bundle } from '@busway/model';
import { Telemetry } from '@busway/monitoring';
import { decideRetry, retryPolicyOf, uriOf, type Progress } from '@busway/routing';
import { Handles } from '@busway/streams';
import { Controller, Inject } from '@nestjs/common';

/** Decides what follows a failed attempt, waits, and asks a dispatcher for the next. */
@Controller()
export class RetryService {
  private readonly live: Live<Bundle>;
  private readonly telemetry: Telemetry;
  private readonly offline: OfflineEndpoints;
  private active = 0;

  constructor(@Inject(Runtime) private readonly runtime: Runtime) {
    this.telemetry = Telemetry.of(runtime);
    this.offline = OfflineEndpoints.of(runtime);
    this.live = followDeployments<Bundle>(runtime, {
      prepare: ({ bundle }) => bundle,
    });
    runtime.registry.measure('retry', () => this.active);
  }

  @Handles(retryChannel)
  async retry({ uris, position, result, ...request }: RetryRequest, deadlineMs: number): Promise<AttemptResult> {
    const service = findResource(await this.live.get(request.deployment), 'business', request.call.service)!;
    const policy = retryPolicyOf(service, request.call);
    const usable = (uri: string): boolean => !this.offline.has(service.ref, uri);
    let progress: Progress = { uris, position, retries: 0 };
    this.active++;
    try {
      for (;;) {
        const next = decideRetry(policy, progress, result, { usable });
        if (!next || Date.now() + next.waitMs > deadlineMs) return result;
        if (uriOf(next.progress) !== uriOf(progress))
          this.telemetry.recorder.count('business', service.ref, 'failovers');
        progress = next.progress;
        await sleep(next.waitMs);
        result = await this.runtime.bus.request(attemptChannel, { ...request, uri: uriOf(progress) }, deadlineMs);
      }
    } finally {
      this.active--;
    }
  }
}
