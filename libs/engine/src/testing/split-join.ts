import { assign, business, envelope, proxy, run, soap, wsdl } from './run';

export const act = (...actions) => ({ type: 'actions', actions });

/** Sends one message through a split-join that has these activities between its receive and its reply. */
export function join(activities, more = {}, others = []) {
  const start = [{ type: 'receive', variable: 'in' }, act(assign('out.p', '<t:aResponse/>'))];
  const process = {
    kind: 'split-join',
    ref: 'T/j',
    binding: soap,
    operation: 'a',
    namespaces: { t: 'urn:t' },
    activities: [...start, ...activities, { type: 'reply', variable: 'out' }],
  };
  const front = business('T/flow', { binding: soap, transport: { type: 'flow' }, endpoints: [{ uri: 'flow:T/j' }] });
  const resources = [
    wsdl(['a', 'b']),
    business('T/b', { binding: soap }),
    process,
    front,
    ...others,
    proxy({ binding: soap, target: { kind: 'business', ref: 'T/flow' } }),
  ];
  return run(resources, envelope('<a xmlns="urn:t"><i>x</i><i>y</i><i>z</i></a>'), more);
}
