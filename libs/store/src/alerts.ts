import type { AlertRecord } from '@busway/model';
import { insertOnce, type Database, type Statement } from './database';
import { Conditions, type Page, type Paging, type Period } from './search';

/** An alert from a flow, or from the SLA rule that `rule` names. The latter has an empty message id. */
export interface StoredAlert extends AlertRecord {
  readonly rule?: string;
}

export interface AlertFilter extends Period {
  readonly messageId?: string;
  readonly service?: string;
  readonly severity?: string;
  readonly text?: string;
}

export function insertAlerts(alerts: readonly StoredAlert[]): Statement[] {
  return insertOnce(
    'busway_alerts',
    ['id', 'time_ms', 'message_id', 'service', 'severity', 'detail', 'payload'],
    alerts.map(({ payload, ...detail }) => [
      detail.id,
      Math.floor(detail.timeMs),
      detail.messageId,
      detail.service,
      detail.severity,
      JSON.stringify(detail),
      payload,
    ]),
  );
}

export async function searchAlerts(database: Database, filter: AlertFilter & Paging): Promise<Page<StoredAlert>> {
  const { total, items } = await new Conditions(database)
    .during(filter)
    .add('message_id = ?', filter.messageId)
    .add('service = ?', filter.service)
    .add('severity = ?', filter.severity)
    .containing(['payload', 'detail'], filter.text)
    .page('busway_alerts', 'detail, payload', filter);
  return { total, items: items.map(({ detail, payload }) => ({ ...JSON.parse(String(detail)), payload })) };
}
