import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Output } from '../api/client';
import { useApi } from '../api/hooks';
import { useQueryState } from '../app/address';
import { useMay } from '../app/identity';
import { Payload } from '../code/payload';
import { counted, formatDuration, wordsOf } from '../ui/format';
import { Badge, Card, Facts, Page, Time, type Tone } from '../ui/layout';
import { Empty, Loaded, Notice } from '../ui/states';
import { HttpStatus } from './access-log-page';
import { severityTones } from './alert-list';
import { StorySearch } from './reports-page';

type Event = Output<'GET /story'>['events'][number];

const placeOf = ({ state, node, stage }: { state: string; node?: string; stage?: string }): string =>
  [wordsOf(state), node, stage].filter(Boolean).join(' › ');

function told(event: Event, maySeeTraces: boolean): { tone: Tone; heading: ReactNode; detail?: ReactNode } {
  if (event.type === 'request') {
    const { method, uri, status = 0, client, durationMs } = event.request;
    return {
      tone: status >= 400 ? 'bad' : 'good',
      heading: (
        <>
          <code>
            {method} {uri}
          </code>{' '}
          <HttpStatus status={status} />{' '}
          <small>
            from {client}, answered in {formatDuration(durationMs)}
          </small>
        </>
      ),
    };
  }
  if (event.type === 'trace') {
    const { id, service, failed, fault } = event.trace;
    return {
      tone: failed ? 'bad' : 'info',
      heading: (
        <>
          {service} {maySeeTraces && <Link to={`/traces/${encodeURIComponent(id)}`}>Open the trace</Link>}
        </>
      ),
      detail: fault && (
        <p>
          {fault.code}: {fault.reason}
        </p>
      ),
    };
  }
  if (event.type === 'alert') {
    const { severity, summary, payload } = event.alert;
    return {
      tone: severityTones[severity],
      heading: (
        <>
          {summary} <Badge tone={severityTones[severity]}>{wordsOf(severity)}</Badge>
        </>
      ),
      detail: payload && <Payload label="Payload" body={payload} />,
    };
  }
  const { service, operation, location, keys, body, fault, outboundService, outboundUri } = event.report;
  return {
    tone: fault ? 'bad' : 'info',
    heading: (
      <>
        {service} <small>{placeOf(location)}</small>{' '}
        {Object.entries(keys).map(([name, value]) => (
          <Badge key={name} tone="info">
            {name} = {value}
          </Badge>
        ))}
      </>
    ),
    detail: (
      <>
        <Facts
          facts={{
            Operation: operation,
            'Sent to': outboundService,
            Endpoint: outboundUri,
            Fault: fault && `${fault.code}: ${fault.reason}`,
          }}
        />
        {body && <Payload label="Body" body={body} />}
      </>
    ),
  };
}

function Timeline({ events }: { events: readonly Event[] }): ReactNode {
  const maySeeTraces = useMay('operator');
  return (
    <ol className="timeline">
      {events.map((event, index) => {
        const { tone, heading, detail } = told(event, maySeeTraces);
        return (
          <li key={index} data-tone={tone}>
            <div className="row">
              <strong>{wordsOf(event.type)}</strong>
              {heading}
              <span className="grow" />
              <small>
                {index ? `+${formatDuration(event.timeMs - events[0].timeMs)}` : <Time ms={event.timeMs} />}
              </small>
            </div>
            {detail}
          </li>
        );
      })}
    </ol>
  );
}

export default function StoryPage(): ReactNode {
  const [{ id = '' }] = useQueryState();
  // Records reach the database a moment after their message.
  const story = useApi('GET /story', { id }, { enabled: id !== '', refreshMs: 3000 });
  return (
    <Page
      title="Message story"
      about={story.data && `${counted(story.data.messageIds.length, 'message')} for ${id}`}
      actions={<StorySearch id={id} />}
    >
      {!id ? (
        <Empty title="Enter a message id, or the value of any report key" />
      ) : (
        <Loaded query={story}>
          {({ messageIds, events, truncated }) => (
            <>
              {truncated && <Notice>More messages match than are shown. These are the latest.</Notice>}
              {events.length === 0 && (
                <Card>
                  <Empty title="Nothing is recorded under this id">
                    It must be a whole message id, or the whole value of a report key.
                  </Empty>
                </Card>
              )}
              {messageIds.map((messageId) => (
                <Card key={messageId} title={`Message ${messageId}`}>
                  <Timeline events={events.filter((event) => event.messageId === messageId)} />
                </Card>
              ))}
            </>
          )}
        </Loaded>
      )}
    </Page>
  );
}
