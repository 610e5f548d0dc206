import type { ServiceKind } from '@busway/model';
import { Paperclip, Play, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Input, Output } from '../api/client';
import type { Body } from '../code/bytes';
import { formatOf, indented } from '../code/indent';
import { BodyInput } from '../code/payload';
import { ResourcePicker } from '../forms/resource-picker';
import { Button, IconButton } from '../ui/button';
import { Check, Field, FileButton, Form, Pairs, recordOf, Segments, Select, type Pair } from '../ui/fields';
import { counted } from '../ui/format';
import { Badge, Card } from '../ui/layout';
import { MockList, type Mocks } from './mocks';
import { XmlForm } from './xml-form';

export type Request = Omit<Input<'POST /test'>, 'service'> &
  Body & { headers: Record<string, string>; attachments: File[] };
type Security = NonNullable<Request['security']>;

function Section({ title, count, children }: { title: string; count: number; children: ReactNode }): ReactNode {
  return (
    <details className="more">
      <summary>
        {title} {count > 0 && <Badge tone="info">{count}</Badge>}
      </summary>
      <div className="stack">{children}</div>
    </details>
  );
}

function SecurityFields({ value, onChange }: { value: Security; onChange(value: Security): void }): ReactNode {
  const set = (name: keyof Security, text: string): void => onChange({ ...value, [name]: text || undefined });
  return (
    <div className="form">
      <Field label="User name">
        <input
          autoComplete="off"
          value={value.username ?? ''}
          onChange={({ target }) => set('username', target.value)}
        />
      </Field>
      <Field label="Password">
        <input
          type="password"
          autoComplete="new-password"
          value={value.password ?? ''}
          onChange={({ target }) => set('password', target.value)}
        />
      </Field>
      <Field label="Key provider" hint="Signs and encrypts as the caller.">
        <ResourcePicker
          kind="key-provider"
          value={value.keyProvider ?? ''}
          onChange={(ref) => set('keyProvider', ref)}
        />
      </Field>
      <Field label="Policies" hint="In place of those of the service. Separate them with spaces.">
        <input
          value={value.policies?.join(' ') ?? ''}
          onChange={({ target }) =>
            onChange({ ...value, policies: target.value ? target.value.split(' ') : undefined })
          }
        />
      </Field>
    </div>
  );
}

interface RequestProps {
  readonly service: { kind: ServiceKind; ref: string };
  readonly sample: Pick<Output<'GET /samples/:ref'>, 'body' | 'encoding' | 'headers' | 'metadata'>;
  readonly isRest: boolean;
  readonly busy: boolean;
  onSend(request: Request): void;
}

export function RequestForm({ service, sample, isRest, busy, onSend }: RequestProps): ReactNode {
  const [body, setBody] = useState<Body>({
    body: sample.encoding ? sample.body : indented(sample.body),
    encoding: sample.encoding,
  });
  const [view, setView] = useState<'text' | 'form'>('text');
  const [headers, setHeaders] = useState<Pair[]>(Object.entries(sample.headers));
  const [metadata, setMetadata] = useState<Pair[]>(Object.entries(sample.metadata));
  const [attachments, setAttachments] = useState<File[]>([]);
  const [security, setSecurity] = useState<Security>({});
  const [securing, setSecuring] = useState(false);
  const [mocks, setMocks] = useState<Mocks>({});
  const isXml = !body.encoding && formatOf(body.body) === 'xml';
  const given = recordOf(metadata);
  const setGiven = (name: string, value: string): void =>
    setMetadata(Object.entries({ ...given, [name]: value }).filter(([, own]) => own));
  const filled = Object.values(security).filter(Boolean).length;
  const secured = filled || Number(securing);
  const mocked = Object.keys(mocks).length;

  function send(): void {
    if (!busy)
      onSend({
        ...body,
        headers: recordOf(headers),
        metadata: given,
        attachments,
        mocks,
        security: secured ? { ...security, policies: security.policies?.filter(Boolean) } : undefined,
      });
  }

  return (
    <Form onSubmit={send} onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && send()}>
      <Card
        title="Request"
        actions={
          <>
            <small>
              {mocked ? `${counted(mocked, 'service')} mocked. Other calls are real.` : 'Its calls are real.'}
            </small>
            <Button type="submit" tone="primary" icon={Play} busy={busy} title="Control-Enter">
              Send
            </Button>
          </>
        }
      >
        {isRest && (
          <div className="row bottom">
            <Field label="Method">
              <Select
                value={given['http-method']}
                options={['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']}
                onChange={(method) => setGiven('http-method', method)}
              />
            </Field>
            <div className="grow">
              <Field label="Path">
                <input
                  value={given['relative-URI'] ?? ''}
                  onChange={({ target }) => setGiven('relative-URI', target.value)}
                />
              </Field>
            </div>
            <div className="grow">
              <Field label="Query">
                <input
                  value={given['query-string'] ?? ''}
                  onChange={({ target }) => setGiven('query-string', target.value)}
                />
              </Field>
            </div>
          </div>
        )}
        <BodyInput
          label="Request body"
          value={body}
          onChange={setBody}
          tools={
            isXml && (
              <Segments
                label="View of the request"
                value={view}
                options={{ text: 'XML', form: 'Form' }}
                onChange={setView}
              />
            )
          }
        >
          {isXml && view === 'form' && <XmlForm text={body.body} onChange={(text) => setBody({ body: text })} />}
        </BodyInput>
        <Section title="Headers" count={headers.length}>
          <Pairs noun="header" pairs={headers} onChange={setHeaders} />
        </Section>
        <Section title="Transport metadata" count={metadata.length}>
          <Pairs noun="entry" pairs={metadata} onChange={setMetadata} />
        </Section>
        <Section title="Attachments" count={attachments.length}>
          {attachments.map((file, index) => (
            <div className="row" key={index}>
              <span className="grow">
                {file.name} <small>{counted(file.size, 'byte')}</small>
              </span>
              <IconButton
                icon={X}
                label={`Remove ${file.name}`}
                onClick={() => setAttachments(attachments.toSpliced(index, 1))}
              />
            </div>
          ))}
          <div>
            <FileButton icon={Paperclip} tone="quiet" onFile={(file) => setAttachments([...attachments, file])}>
              Attach a file
            </FileButton>
          </div>
        </Section>
        <Section title="Credentials and security" count={secured}>
          {service.kind === 'proxy' && (
            <Check
              label="Add what its policies ask for"
              checked={secured > 0}
              disabled={filled > 0}
              onChange={({ target }) => setSecuring(target.checked)}
            />
          )}
          <SecurityFields value={security} onChange={setSecurity} />
        </Section>
        <Section title="Mocks" count={mocked}>
          <MockList service={service} mocks={mocks} onChange={setMocks} />
        </Section>
      </Card>
    </Form>
  );
}
