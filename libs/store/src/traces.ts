import type { FaultSummary, TraceStep } from '@busway/model';
import { insertOnce, type Database, type Statement } from './database';
import { Conditions, type Page, type Paging, type Period } from './search';

export interface TraceSummary {
  readonly id: string;
  readonly messageId: string;
  readonly timeMs: number;
  readonly durationMs: number;
  readonly service: string;
  readonly operation?: string;
  readonly failed: boolean;
  readonly fault?: FaultSummary;
}

export interface StoredTrace extends TraceSummary {
  readonly steps: TraceStep[];
}

export interface TraceFilter extends Period {
  readonly messageId?: string;
  readonly service?: string;
  readonly failed?: boolean;
}

export function insertTraces(traces: readonly StoredTrace[]): Statement[] {
  return insertOnce(
    'busway_traces',
    ['id', 'time_ms', 'message_id', 'service', 'failed', 'detail', 'steps'],
    traces.map(({ steps, ...detail }) => [
      detail.id,
      Math.floor(detail.timeMs),
      detail.messageId,
      detail.service,
      Number(detail.failed),
      JSON.stringify(detail),
      JSON.stringify(steps),
    ]),
  );
}

export async function searchTraces(database: Database, filter: TraceFilter & Paging): Promise<Page<TraceSummary>> {
  const { total, items } = await new Conditions(database)
    .during(filter)
    .add('message_id = ?', filter.messageId)
    .add('service = ?', filter.service)
    .add('failed = ?', filter.failed === undefined ? undefined : Number(filter.failed))
    .page('busway_traces', 'detail', filter);
  return { total, items: items.map(({ detail }) => JSON.parse(String(detail))) };
}

export async function readTrace(database: Database, id: string): Promise<StoredTrace | undefined> {
  const { sql, parameters } = new Conditions(database).add('id = ?', id);
  const [row] = await database.query({ sql: `SELECT detail, steps FROM busway_traces ${sql}`, parameters });
  return row && { ...JSON.parse(String(row.detail)), steps: JSON.parse(String(row.steps)) };
}
