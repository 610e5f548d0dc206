import { Route } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { useApi } from '../api/hooks';
import { pagingOf, storyAddress, useQueryState } from '../app/address';
import { Button } from '../ui/button';
import { Form, PeriodFilter, SelectFilter, TextFilter, textIn } from '../ui/fields';
import { Badge, Card, Page, Time } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Table } from '../ui/table';

export function StorySearch({ id }: { id?: string }): ReactNode {
  const navigate = useNavigate();
  return (
    <Form key={id} onSubmit={(data) => void navigate(storyAddress(textIn(data, 'id') ?? ''))}>
      <div className="row">
        <input
          name="id"
          type="search"
          required
          aria-label="Correlation or message id"
          placeholder="Correlation or message id"
          defaultValue={id}
        />
        <Button type="submit" tone="primary" icon={Route}>
          Show its story
        </Button>
      </div>
    </Form>
  );
}

export default function ReportsPage(): ReactNode {
  const [query] = useQueryState();
  const { text, service, key, value, failed, from } = query;
  const reports = useApi(
    'GET /reports',
    { text, service, key, value, failed, from, ...pagingOf(query) },
    { keep: true },
  );
  return (
    <Page title="Reports" about="What report actions have stored, newest first." actions={<StorySearch />}>
      <div className="row filters">
        <TextFilter name="text" label="Any text" />
        <TextFilter name="service" label="Path of a proxy" />
        <TextFilter name="key" label="Key" />
        <TextFilter name="value" label="Value of the key" />
        <SelectFilter
          name="failed"
          label="Outcome"
          none="Any outcome"
          options={{ true: 'With a fault', false: 'Without a fault' }}
        />
        <PeriodFilter />
      </div>
      <Card flush>
        <Loaded query={reports}>
          {({ items, total }) => (
            <Table
              rows={items}
              total={total}
              keyOf={({ id }) => id}
              empty={
                <Empty title="No report matches">
                  A report action stores one, and so does a proxy with autoReport.
                </Empty>
              }
              columns={[
                [
                  'Time',
                  ({ timeMs, messageId }) => (
                    <Link to={storyAddress(messageId)}>
                      <Time ms={timeMs} />
                    </Link>
                  ),
                ],
                [
                  'Service',
                  (report) => (
                    <>
                      {report.service} {report.operation && <small>{report.operation}</small>}
                    </>
                  ),
                ],
                [
                  'Keys',
                  ({ keys }) =>
                    Object.entries(keys).map(([name, own]) => (
                      <Badge key={name}>
                        {name} = {own}
                      </Badge>
                    )),
                  'wide',
                ],
                ['Body', ({ body }) => <code className="muted">{body.slice(0, 200)}</code>, 'wide'],
                ['Outcome', ({ fault }) => <Badge tone={fault ? 'bad' : 'good'}>{fault?.code ?? 'No fault'}</Badge>],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
