import { flowChannel, Runtime, type FlowAnswer, type FlowRequest } from '@busway/cluster';
import { engineOf, followDeployments, openTransports, type Live } from '@busway/deployments';
import { FlowAbandoned, type Engine, type RunOptions } from '@busway/engine';
import { Telemetry } from '@busway/monitoring';
import { BusError, Handles } from '@busway/streams';
import { Controller, Inject } from '@nestjs/common';
import { MessageEffects, type Surroundings } from './message-effects';

interface Workshop extends Surroundings {
  readonly engine: Engine;
}

/** Runs message flows. */
@Controller()
export class Worker {
  private readonly live: Live<Workshop>;
  private readonly telemetry: Telemetry;
  private readonly runOptions: RunOptions;
  private active = 0;

  constructor(@Inject(Runtime) runtime: Runtime) {
    const telemetry = (this.telemetry = Telemetry.of(runtime));
    this.live = followDeployments<Workshop>(runtime, {
      prepare: (deployment) => ({
        runtime,
        telemetry,
        bundle: deployment.bundle,
        engine: engineOf(deployment),
        transports: openTransports(runtime, deployment),
      }),
      dispose: ({ transports }) => transports.close(),
    });
    this.runOptions = {
      observer: telemetry.recorder,
    };
    runtime.registry.measure('worker', () => this.active);
  }

  @Handles(flowChannel)
  async run(flow: FlowRequest, deadlineMs: number): Promise<FlowAnswer> {
    const { request } = flow;
    const { telemetry } = this;
    const found = this.live.get(flow.deployment);
    const workshop = found instanceof Promise ? await found : found;
    const trace = flow.trace ? [] : telemetry.startTrace(request);
    const span = telemetry.spans?.start(request.service, 'consumer', flow.traceparent, {
      'busway.message_id': request.messageId,
    });
    const effects = new MessageEffects(workshop, flow, deadlineMs, span?.traceparent);
    const startedMs = performance.now();
    let failed = true;
    this.active++;
    try {
      const response = await workshop.engine.run(
        request,
        effects,
        trace ? { ...this.runOptions, trace } : this.runOptions,
      );
      failed = response.outcome !== 'success';
      if (flow.trace) return { response, trace };
      if (trace) telemetry.endTrace(request, response, trace);
      return { response };
    } catch (error) {
      throw error instanceof FlowAbandoned ? new BusError('expired', error.message) : error;
    } finally {
      this.active--;
      span?.end(failed);
      telemetry.recorder.message(performance.now() - startedMs, failed);
      workshop.transports.releaseJava(request.messageId);
    }
  }
}
