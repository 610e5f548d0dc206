import type { BusinessService, ProxyService } from '@busway/model';
import type { Sender, StartPolling } from './contract';
import type { Environment } from './environment';
import { busSender } from './http/bus-to-bus';
import { HttpSender } from './http/sender';
import { unsupported } from './problem';

/** Opens nothing. It throws a `ServiceProblem` for a service that cannot run, and gives nothing for one on Redis. */
export function senderOf(service: BusinessService, environment: Environment): Sender | undefined {
  const { transport } = service;
  switch (transport.type) {
    case 'http':
    case 'ws':
      return new HttpSender(service, transport, environment);
    case 'sb':
      return busSender(service, transport.timeoutSeconds, environment);
    case 'flow':
    case 'jms':
      return undefined;
    default:
      throw unsupported(`The ${transport.type} transport is not supported`);
  }
}

export function pollerOf(_proxy: ProxyService, _environment: Environment): StartPolling | undefined {
  return undefined;
}
