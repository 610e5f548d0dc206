import type {
  AttemptResult,
  CallResult,
  InboundRequest,
  InboundResponse,
  OutboundCall,
  TraceStep,
} from '@busway/model';
import { requestChannel } from '@busway/streams';

export interface FlowRequest {
  /** The message ends on the deployment that it began on. */
  readonly deployment: string;
  readonly request: InboundRequest;
  /** The W3C header of the span that this work belongs to. */
  readonly traceparent?: string;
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

export interface CallRequest {
  readonly deployment: string;
  readonly call: OutboundCall;
  readonly traceparent?: string;
}

export interface AttemptRequest extends CallRequest {
  readonly uri: string;
}

export interface RetryRequest extends CallRequest {
  /** The endpoints, in the order in which this call tries them. */
  readonly uris: readonly string[];
  /** The place in `uris` of the first attempt, and its result. */
  readonly position: number;
  readonly result: AttemptResult;
}

/** From the workers to the dispatchers: a whole call, answered with the result of its last attempt. */
export const callChannel = requestChannel<CallRequest, AttemptResult>('calls', 'dispatcher');

/** From the dispatchers to the retry service: a call whose first attempt has failed. */
export const retryChannel = requestChannel<RetryRequest, AttemptResult>('failed-attempts', 'retry');

/** From the retry service to the dispatchers: one more attempt. */
export const attemptChannel = requestChannel<AttemptRequest, AttemptResult>('next-attempts', 'dispatcher');
