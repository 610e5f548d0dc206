export { HttpClient } from './client/client';
export type { AnswerListener, OutgoingRequest, Route } from './client/contract';
export { ProxyClient } from './client/proxy-client';
export { isHopByHop } from './fields';
export { portLimits } from './server/limits';
export { HttpPort } from './server/port';
export { hasNoBody, type HttpRequest } from './server/request';
