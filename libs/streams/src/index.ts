export { Bus } from './bus';
export * from './channel';
export { whenReady } from './link';
export { Handles, StreamsServer } from './nest';
export { consumerGroup, type BusOptions, type StreamKeys } from './options';
