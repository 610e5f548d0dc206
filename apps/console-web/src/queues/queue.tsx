import { Pause, Play, Send } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import type { Item } from '../api/client';
import { useChange } from '../api/hooks';
import { queueAddress } from '../app/address';
import { useMay } from '../app/identity';
import type { Body } from '../code/bytes';
import { BodyInput } from '../code/payload';
import { Button } from '../ui/button';
import { AskButton } from '../ui/dialog';
import { Field, Pairs, recordOf, textIn, type Pair } from '../ui/fields';

export type Queue = Item<'GET /queues'>;

export const kindLabels: Record<string, string> = {
  calls: 'Durable calls',
  queue: 'JMS queue',
  topic: 'JMS topic',
  subscription: 'Subscription',
  inbox: 'Inbox',
  resequencer: 'Resequencer',
  stream: 'Stream',
};

/** Streams and topics hold nothing that can be browsed or held back. */
export const holdsMessages = ({ kind }: Queue): boolean => kind !== 'stream' && kind !== 'topic';

export function PauseButton({ queue, quiet }: { queue: Queue; quiet?: boolean }): ReactNode {
  const verb = queue.paused ? 'Resume' : 'Pause';
  const change = useChange(queue.paused ? 'POST /queues/:queue/resume' : 'POST /queues/:queue/pause');
  if (!useMay('operator') || !holdsMessages(queue)) return null;
  return (
    <Button
      icon={queue.paused ? Play : Pause}
      tone={quiet ? 'quiet' : undefined}
      busy={change.isPending}
      aria-label={`${verb} ${queue.name}`}
      onClick={() => change.mutate({ queue: queue.name })}
    >
      {verb}
    </Button>
  );
}

export function PutButton({ queue }: { queue?: string }): ReactNode {
  const navigate = useNavigate();
  const [body, setBody] = useState<Body>({ body: '' });
  const [headers, setHeaders] = useState<Pair[]>([]);
  const put = useChange('POST /queues/:queue/messages', { done: ({ id }) => `Sent as ${id}`, quiet: true });
  if (!useMay('deployer')) return null;

  async function run(data: FormData): Promise<void> {
    const target = textIn(data, 'queue') ?? '';
    await put.mutateAsync({ queue: target, ...body, headers: recordOf(headers) });
    if (target !== queue) await navigate(queueAddress(target));
  }

  return (
    <AskButton label="Put a message" icon={Send} title="Put a message" confirm="Send" run={run}>
      <Field label="JMS destination" hint="Its JNDI name.">
        <input name="queue" required defaultValue={queue} />
      </Field>
      <BodyInput label="Body" value={body} onChange={setBody} />
      <Pairs noun="header" pairs={headers} onChange={setHeaders} />
    </AskButton>
  );
}
