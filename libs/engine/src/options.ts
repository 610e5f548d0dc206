import type { LogRecord, TraceStep } from '@busway/model';

export type ServiceKind = 'proxy' | 'pipeline' | 'business' | 'split-join';

export interface EngineLimits {
  readonly maxDepth: number;
  readonly maxAttributes: number;
  readonly expressionTimeoutMs: number;
  /** How many services deep one message may call. */
  readonly maxCallDepth: number;
}

export const defaultLimits: EngineLimits = {
  maxDepth: 1000,
  maxAttributes: 10_000,
  expressionTimeoutMs: 10_000,
  maxCallDepth: 64,
};

/** A Java method that the site has registered as an XPath function. */
export interface CustomFunction {
  readonly namespace: string;
  readonly name: string;
  readonly className: string;
  /** The method's signature, as a Java callout gives it. */
  readonly method: string;
  readonly archive?: string;
}

export interface EngineOptions {
  /** What `busway:deployment()` tells a flow. */
  readonly deployment?: { readonly id: string; readonly label?: string };
  readonly limits?: Partial<EngineLimits>;
  /** An IANA name or an offset such as `+01:00`. The default is UTC. */
  readonly timeZone?: string;
  readonly customFunctions?: readonly CustomFunction[];
}

/** Is told what ran and for how long. Business services are counted where their calls are made. */
export interface FlowObserver {
  /** A proxy, pipeline or split-join has ended: the one that received the message, and each that it called. */
  service(kind: ServiceKind, ref: string, operation: string | undefined, durationMs: number, failed: boolean): void;
  /** Whether to time this service's actions. */
  timesActions(kind: ServiceKind, ref: string): boolean;
  /** `pointer` is the action's place in its resource's model. */
  action(kind: ServiceKind, ref: string, pointer: string, type: string, durationMs: number, failed: boolean): void;
}

export interface RunOptions {
  /** The invocation trace is appended to this list. */
  readonly trace?: TraceStep[];
  readonly observer?: FlowObserver;
  /** Overrides a service's own logging level; `off` silences it. */
  logLevel?(kind: ServiceKind, ref: string): LogRecord['level'] | 'off' | undefined;
  /** Overrides a service's own enabled flag. */
  enabled?(kind: ServiceKind, ref: string): boolean | undefined;
}
