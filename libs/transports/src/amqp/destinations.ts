import type { Site } from '@busway/model';

export interface BrokerDestination {
  /** The broker's name in busway.yaml. */
  readonly broker: string;
  /** What that broker calls the destination. */
  readonly address: string;
}

/** As in WebLogic, `/` and `.` are the same in a JNDI name, and `server@queue` is a member of the queue. */
const canonical = (name: string): string =>
  name
    .trim()
    .replace(/^(jms:\/\/[^/]*\/([^/]*\/)?)?([^@]*@)?/i, '')
    .replaceAll('/', '.');

/** Where busway.yaml puts a JNDI name or `jms://` URI; nothing for a destination that lives in Redis. */
export function brokerOf({ brokers }: Site, destination: string): BrokerDestination | undefined {
  for (const [broker, { destinations }] of Object.entries(brokers)) {
    const found = Object.entries(destinations).find(([name]) => canonical(name) === canonical(destination));
    if (found) return { broker, address: found[1] };
  }
  return undefined;
}
