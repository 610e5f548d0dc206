import type { ReactNode } from 'react';
import { useApi } from '../api/hooks';
import { pagingOf, useQueryState } from '../app/address';
import { PeriodFilter, TextFilter } from '../ui/fields';
import { wordsOf } from '../ui/format';
import { Card, Page, Time } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Table } from '../ui/table';
import { HttpStatus } from './access-log-page';

export default function AuditPage(): ReactNode {
  const [query] = useQueryState();
  const { text, user, from } = query;
  const entries = useApi('GET /audit', { text, user, from, ...pagingOf(query) }, { keep: true });
  return (
    <Page title="Audit log" about="Who changed what, newest first.">
      <div className="row">
        <TextFilter name="text" label="Search the entries" />
        <TextFilter name="user" label="User" />
        <PeriodFilter />
      </div>
      <Card flush>
        <Loaded query={entries}>
          {({ items, total }) => (
            <Table
              rows={items}
              total={total}
              empty={<Empty title="No entry matches" />}
              columns={[
                ['Time', ({ timeMs }) => <Time ms={timeMs} />],
                [
                  'User',
                  (entry) => (
                    <>
                      {entry.user} <small>{entry.address}</small>
                    </>
                  ),
                ],
                ['Action', ({ action }) => wordsOf(action)],
                ['Status', ({ status }) => <HttpStatus status={status} />],
                [
                  'Details',
                  ({ details }) => (
                    <code className="muted">
                      {Object.entries(details)
                        .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
                        .join(', ')}
                    </code>
                  ),
                  'wrap',
                ],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
