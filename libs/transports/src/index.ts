export { type BrokerDestination, brokerOf } from './amqp/destinations';
export { checkTransports, type TransportReport } from './check';
export type * from './contract';
export type { JmsAdapter } from './jca/jms';
export { jmsAdapterOf } from './protocols';
export { Transports } from './transports';
