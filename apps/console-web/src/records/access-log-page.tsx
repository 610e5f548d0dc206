import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useApi } from '../api/hooks';
import { pagingOf, storyAddress, useQueryState, type Query } from '../app/address';
import { PeriodFilter, SelectFilter, TextFilter } from '../ui/fields';
import { formatCount, formatDuration, wordsOf } from '../ui/format';
import { Badge, Card, Page, Time } from '../ui/layout';
import { Empty, Loaded, Notice } from '../ui/states';
import { Table } from '../ui/table';

export function HttpStatus({ status }: { status: number | undefined }): ReactNode {
  return status ? <Badge tone={status >= 500 ? 'bad' : status >= 400 ? 'warn' : 'good'}>{status}</Badge> : null;
}

const filterOf = ({ text, status, minDurationMs, from }: Query): Query => ({ text, status, minDurationMs, from });
const noMatch = <Empty title="No request matches" />;

function Reach({ fromMs }: { fromMs?: number }): ReactNode {
  return (
    fromMs !== undefined && (
      <Notice>
        The search stopped at <Time ms={fromMs} />. Older lines were not looked at.
      </Notice>
    )
  );
}

function Requests({ query }: { query: Query }): ReactNode {
  return (
    <Loaded query={useApi('GET /access-log', { ...filterOf(query), ...pagingOf(query) }, { keep: true })}>
      {({ items, total, searchedFromMs }) => (
        <>
          <Reach fromMs={searchedFromMs} />
          <Table
            rows={items}
            total={total}
            empty={noMatch}
            columns={[
              ['Time', ({ timeMs }) => <Time ms={timeMs} />],
              ['Status', ({ status }) => <HttpStatus status={status} />],
              [
                'Request',
                ({ method, uri }) => (
                  <code title={uri}>
                    {method} {uri}
                  </code>
                ),
                'wide',
              ],
              ['Client', ({ client }) => client],
              ['Took', ({ durationMs }) => formatDuration(durationMs), 'number'],
              [
                'Message',
                ({ messageId }) =>
                  messageId && (
                    <Link className="mono" to={storyAddress(messageId)} title={messageId}>
                      …{messageId.slice(-8)}
                    </Link>
                  ),
              ],
            ]}
          />
        </>
      )}
    </Loaded>
  );
}

function Summary({ query, by }: { query: Query; by: 'uri' | 'status' | 'client' }): ReactNode {
  return (
    <Loaded query={useApi('GET /access-log/summary', { by, ...filterOf(query), ...pagingOf(query) }, { keep: true })}>
      {({ items, total, searchedFromMs }) => (
        <>
          <Reach fromMs={searchedFromMs} />
          <Table
            rows={items}
            total={total}
            empty={noMatch}
            columns={[
              [wordsOf(by), ({ value }) => <code>{value}</code>, 'wide'],
              ['Requests', ({ requests }) => formatCount(requests), 'number'],
              ['Errors', ({ errors }) => formatCount(errors), 'number'],
              ['Median', ({ p50Ms }) => formatDuration(p50Ms), 'number'],
              ['95% within', ({ p95Ms }) => formatDuration(p95Ms), 'number'],
              ['99% within', ({ p99Ms }) => formatDuration(p99Ms), 'number'],
              ['Slowest', ({ maxMs }) => formatDuration(maxMs), 'number'],
            ]}
          />
        </>
      )}
    </Loaded>
  );
}

export default function AccessLogPage(): ReactNode {
  const [query] = useQueryState();
  const by = (['uri', 'status', 'client'] as const).find((name) => name === query.by);
  return (
    <Page title="Access log" about="The HTTP requests of the whole cluster, newest first.">
      <div className="row">
        <TextFilter name="text" label="Search the lines" />
        <SelectFilter name="status" label="Status" none="Any status" options={['2xx', '3xx', '4xx', '5xx']} />
        <SelectFilter
          name="minDurationMs"
          label="Duration"
          none="Any duration"
          options={{ 100: '100 ms or more', 1000: '1 s or more', 10000: '10 s or more' }}
        />
        <PeriodFilter />
        <SelectFilter
          name="by"
          label="Grouping"
          none="Each request"
          options={{ uri: 'Totals by URI', status: 'Totals by status', client: 'Totals by client' }}
        />
      </div>
      <Card flush>{by ? <Summary query={query} by={by} /> : <Requests query={query} />}</Card>
    </Page>
  );
}
