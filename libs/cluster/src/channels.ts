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
  /** The endpoints, in the order in which this call tries them. */
  readonly uris: readonly string[];
  /** The attempt's place in `uris`, counted over all passes. */
  readonly position: number;
}

/** `position` is that of the first attempt. */
export interface RetryRequest extends AttemptRequest {
  readonly result: AttemptResult;
}

/** The call is in BullMQ until its next attempt is due. */
export interface Parked {
  readonly kind: 'parked';
  readonly id: string;
}

/** From the workers to the dispatchers: a whole call, answered with the result of its last attempt. */
export const callChannel = requestChannel<CallRequest, CallResult>('calls', 'dispatcher');

/** From the dispatchers to the retry service: a call whose first attempt has failed. */
export const retryChannel = requestChannel<RetryRequest, AttemptResult | Parked>('failed-attempts', 'retry');

/** From the retry service to the dispatchers: one more attempt. */
export const attemptChannel = requestChannel<AttemptRequest, AttemptResult>('next-attempts', 'dispatcher');
