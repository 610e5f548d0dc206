export { Bus } from './bus';
export * from './channel';
export { pack, seal, unseal } from './envelope';
export { whenReady } from './link';
export { Handles, StreamsClient, StreamsServer } from './nest';
export { consumerGroup, type BusOptions, type StreamKeys } from './options';
