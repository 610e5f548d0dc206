import { hostname } from 'node:os';
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace, isSpanContextValid, type Context } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';

export interface Span {
  /** The W3C header that makes this span the parent of the next, in whichever process that starts. */
  readonly traceparent: string;
  end(failed: boolean): void;
}

export interface Spans {
  start(
    name: string,
    kind: keyof typeof kinds,
    traceparent: string | undefined,
    attributes?: Readonly<Record<string, string | number | undefined>>,
  ): Span;
  close(): Promise<void>;
}

const kinds = { server: SpanKind.SERVER, consumer: SpanKind.CONSUMER, client: SpanKind.CLIENT };

function parentOf(traceparent = ''): Context {
  const [, traceId = '', spanId = '', flags] = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})$/.exec(traceparent) ?? [];
  const parent = { traceId, spanId, traceFlags: parseInt(flags, 16), isRemote: true };
  return isSpanContextValid(parent) ? trace.setSpanContext(ROOT_CONTEXT, parent) : ROOT_CONTEXT;
}

/** Exports over OTLP/HTTP. The endpoint, its headers and the sampler come from the standard `OTEL_` variables. */
export function openSpans(processId: string, roles: readonly string[]): Spans {
  const provider = new BasicTracerProvider({
    resource: resourceFromAttributes({
      'service.name': 'busway',
      'service.instance.id': processId,
      'host.name': hostname(),
      'busway.roles': roles.join(','),
    }).merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
  });
  const tracer = provider.getTracer('busway');
  return {
    start(name, kind, traceparent, attributes) {
      const span = tracer.startSpan(name, { kind: kinds[kind], attributes }, parentOf(traceparent));
      const { traceId, spanId, traceFlags } = span.spanContext();
      return {
        traceparent: `00-${traceId}-${spanId}-0${traceFlags & 1}`,
        end: (failed) => (failed ? span.setStatus({ code: SpanStatusCode.ERROR }) : span).end(),
      };
    },
    close: () => provider.shutdown(),
  };
}
