export * from './channels';
export { clipTrace } from './clip';
export { counters, summarize, type Counter, type Measure, type Series, type Statistics } from './measure';
export { Exposition } from './prometheus';
export { Recorder } from './recorder';
export type { Span, Spans } from './spans';
export * from './statistics';
export * from './telemetry';
