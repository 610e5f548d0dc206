import {
  attemptChannel,
  callChannel,
  OfflineEndpoints,
  retryChannel,
  Runtime,
  type AttemptRequest,
  type CallRequest,
} from '@busway/cluster';
import { followDeployments, openTransports, type Live } from '@busway/deployments';
import {
  findResource,
  type AttemptResult,
  type Bundle,
  type BusinessService,
  type Failed,
  type OutboundCall,
} from '@busway/model';
import { Telemetry } from '@busway/monitoring';
import { CircuitBreaker, isRetryable, planEndpoints, retryPolicyOf, succeeded } from '@busway/routing';
import { Handles } from '@busway/streams';
import type { Transports } from '@busway/transports';
import { Controller, Inject } from '@nestjs/common';

interface Outlets {
  readonly transports: Transports;
  readonly bundle: Bundle;
}

/** What this process knows of one service's calls. */
interface Traffic {
  turn: number;
  inFlight: number;
  readonly breaker: CircuitBreaker;
}

/** Keeps one silent service from using up the sockets and memory that the others need. */
const maxAttemptsPerService = 5000;

const failure = (cause: Failed['cause'], reason: string, uri?: string): Failed => ({
  kind: 'failed',
  cause,
  reason,
  uri,
});

/** Makes attempts at business services. No attempt waits for another. */
@Controller()
export class Dispatcher {
  private readonly live: Live<Outlets>;
  private readonly telemetry: Telemetry;
  private readonly offline: OfflineEndpoints;
  private readonly traffic = new Map<string, Traffic>();

  constructor(@Inject(Runtime) private readonly runtime: Runtime) {
    this.telemetry = Telemetry.of(runtime);
    this.offline = OfflineEndpoints.of(runtime);
    this.live = followDeployments<Outlets>(runtime, {
      prepare: (deployment) => ({
        transports: openTransports(runtime, deployment),
        bundle: deployment.bundle,
      }),
      dispose: ({ transports }) => transports.close(),
    });
    runtime.lifecycle.add('dispatcher', { start: () => this.offline.restoreUnreachable() });
    runtime.registry.measure('dispatcher', () =>
      [...this.traffic.values()].reduce((sum, { inFlight }) => sum + inFlight, 0),
    );
  }

  @Handles(callChannel)
  async call(request: CallRequest, deadlineMs: number): Promise<AttemptResult> {
    const { call } = request;
    const found = this.live.get(request.deployment);
    const { transports, bundle } = found instanceof Promise ? await found : found;
    const service = findResource(bundle, 'business', call.service);
    if (!service) return failure('refused', `There is no business service ${call.service}`);

    const startedMs = performance.now();
    const uris = this.plan(service, call);
    const position = call.uri ? 0 : uris.findIndex((uri) => !this.offline.has(service.ref, uri));
    let result: AttemptResult;
    if (!service.settings.enabled) result = failure('refused', `The business service ${service.ref} is disabled`);
    else if (position < 0) result = failure('connection', `Every endpoint of ${service.ref} is offline`);
    else {
      result = await this.send(transports, service, request, uris[position]);
      if (isRetryable(retryPolicyOf(service, call), { uris, position, retries: 0 }, result)) {
        result = await this.runtime.bus.request(retryChannel, { ...request, uris, position, result }, deadlineMs);
      }
    }

    const failed = !succeeded(result);
    this.telemetry.recorder.service('business', service.ref, call.operation, performance.now() - startedMs, failed);
    if (failed && !call.wait) this.reportLoss(call, result);
    return result;
  }

  @Handles(attemptChannel)
  async attempt(request: AttemptRequest): Promise<AttemptResult> {
    const { transports, bundle } = await this.live.get(request.deployment);
    const service = findResource(bundle, 'business', request.call.service)!;
    if (!request.call.uri && this.offline.has(service.ref, request.uri)) {
      return failure('connection', `Every endpoint of ${service.ref} is offline`, request.uri);
    }
    return this.send(transports, service, request, request.uri);
  }

  /** A service with no endpoint, such as a SQL statement, has one attempt at no address. */
  private plan(service: BusinessService, call: OutboundCall): string[] {
    if (call.uri || service.endpoints.length === 0) return [call.uri ?? ''];
    return planEndpoints(service.endpoints, service.loadBalancing, this.trafficOf(service).turn++);
  }

  private async send(
    transports: Transports,
    service: BusinessService,
    request: CallRequest,
    uri: string,
  ): Promise<AttemptResult> {
    const { ref, circuitBreaker, offline } = service;
    const traffic = this.trafficOf(service);
    if (traffic.inFlight >= maxAttemptsPerService) {
      return failure('throttled', `${maxAttemptsPerService} calls to ${ref} are already waiting for an answer`, uri);
    }
    if (circuitBreaker && !traffic.breaker.admit(circuitBreaker, Date.now())) {
      return failure('connection', `The circuit breaker of ${ref} is open`, uri);
    }

    const span = this.telemetry.spans?.start(ref, 'client', request.traceparent, {
      'busway.operation': request.call.operation,
    });
    const startedMs = performance.now();
    traffic.inFlight++;
    const result = await transports.send(span ? withTraceparent(request.call, span.traceparent) : request.call, uri);
    traffic.inFlight--;
    const failed = !succeeded(result);
    span?.end(failed);
    this.telemetry.recorder.endpoint(ref, uri, performance.now() - startedMs, failed);

    if (circuitBreaker) traffic.breaker.record(circuitBreaker, isOutage(result), Date.now());
    if (offline && !request.call.uri && result.kind === 'failed' && result.cause === 'connection') {
      this.takeOffline(ref, uri, offline.seconds);
    }
    return result;
  }

  private takeOffline(service: string, uri: string, seconds: number): void {
    if (this.offline.has(service, uri)) return;
    this.runtime.log.warn(
      { service, uri: uri.replace(/\/\/[^/]*@/, '//') },
      'An endpoint cannot be reached and goes offline',
    );
    // If Redis is away, each of the other dispatchers finds out for itself.
    this.offline
      .add({ service, uri, cause: 'unreachable', untilMs: seconds ? Date.now() + seconds * 1000 : undefined })
      .catch(() => undefined);
  }

  private reportLoss({ service, messageId }: OutboundCall, result: AttemptResult): void {
    const reason = result.kind === 'failed' ? result.reason : `The answer was ${result.status ?? result.responseCode}`;
    this.telemetry.recorder.count('business', service, 'lost');
    this.runtime.log.warn({ service, messageId, reason }, 'A best-effort publish was not delivered');
  }

  private trafficOf({ ref }: BusinessService): Traffic {
    let traffic = this.traffic.get(ref);
    if (!traffic) this.traffic.set(ref, (traffic = { turn: 0, inFlight: 0, breaker: new CircuitBreaker() }));
    return traffic;
  }
}

/** A 500 is how SOAP refuses one message, so it says nothing about the service's health. */
function isOutage(result: AttemptResult): boolean {
  if (result.kind === 'answered') return result.status === 429 || (result.status ?? 0) > 501;
  return result.cause === 'connection' || result.cause === 'timeout' || result.cause === 'transport';
}

function withTraceparent(call: OutboundCall, traceparent: string): OutboundCall {
  const headers = call.message.headers.filter(([name]) => name.toLowerCase() !== 'traceparent');
  return { ...call, message: { ...call.message, headers: [...headers, ['traceparent', traceparent]] } };
}
