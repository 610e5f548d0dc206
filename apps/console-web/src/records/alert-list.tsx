import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Item } from '../api/client';
import { storyAddress } from '../app/address';
import { wordsOf } from '../ui/format';
import { Badge, Time, type Tone } from '../ui/layout';
import { Empty } from '../ui/states';
import { Table } from '../ui/table';

export type Alert = Item<'GET /alerts'>;

export const severityTones: Record<Alert['severity'], Tone> = {
  normal: 'info',
  warning: 'warn',
  minor: 'warn',
  major: 'bad',
  critical: 'bad',
  fatal: 'bad',
};

export function AlertList({ alerts, total }: { alerts: readonly Alert[]; total?: number }): ReactNode {
  return (
    <Table
      rows={alerts}
      total={total}
      keyOf={({ id }) => id}
      empty={<Empty title="No alerts">Alert actions and SLA rules raise them.</Empty>}
      columns={[
        ['Time', ({ timeMs }) => <Time ms={timeMs} />],
        ['Severity', ({ severity }) => <Badge tone={severityTones[severity]}>{wordsOf(severity)}</Badge>],
        [
          'Summary',
          ({ summary, rule, payload }) => (
            <>
              {summary || rule}
              {rule && <small className="under flat">{payload}</small>}
            </>
          ),
          'wide',
        ],
        ['Service', ({ service }) => service, 'wide'],
        [
          'Source',
          ({ rule, messageId }) =>
            rule ? `Rule ${rule}` : messageId && <Link to={storyAddress(messageId)}>Its message</Link>,
        ],
      ]}
    />
  );
}
