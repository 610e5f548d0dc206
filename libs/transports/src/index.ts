export type * from './contract';
export { Transports } from './transports';
