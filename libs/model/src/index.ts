export * from './message';
export * from './records';
