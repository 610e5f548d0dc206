import type { CallResult, InboundRequest, InboundResponse, TraceStep } from '@busway/model';
import { requestChannel } from '@busway/streams';

export interface FlowRequest {
  /** The message ends on the deployment that it began on. */
  readonly deployment: string;
  readonly request: InboundRequest;
  /** Asks for the invocation trace. */
  readonly trace?: boolean;
  /** For a test call: what these business services, by ref, answer without being called. */
  readonly mocks?: Readonly<Record<string, CallResult>>;
}

export interface FlowAnswer {
  readonly response: InboundResponse;
  readonly trace?: TraceStep[];
}

/** From ingress and the console to the workers. */
export const flowChannel = requestChannel<FlowRequest, FlowAnswer>('requests', 'worker');
