import type { InboundRequest, ProxyService } from '@busway/model';
import { Refusal } from './refusal';

/** Decides who may call a proxy. It throws a `Refusal`, or gives the request that the flow is to see. */
export function admit({ ref, security }: ProxyService, request: InboundRequest): InboundRequest {
  const { https, authentication, messageAuthentication, access, policies } = security;
  if (https || authentication || messageAuthentication || access.transport || access.message || policies.length) {
    throw new Refusal(501, `The security settings of ${ref} cannot be enforced, so nobody may call it`);
  }
  return request;
}
