import type { ResourceKind } from '@busway/model';
import { Download, Plus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { api, queryString, type Input } from '../api/client';
import { useApi } from '../api/hooks';
import { pagingOf, resourceAddress, useQueryState } from '../app/address';
import { useMay } from '../app/identity';
import { useSave, useSession } from '../editing/session';
import { LinkButton } from '../ui/button';
import { AskButton } from '../ui/dialog';
import { Field, Select, SelectFilter, TextFilter, textIn } from '../ui/fields';
import { counted, folderOf, formatCount, formatDuration, lastName } from '../ui/format';
import { isService, kindLabel, ResourceLink, serviceLabels } from '../ui/kinds';
import { Badge, Card, Page } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Table } from '../ui/table';

/** The least that makes a resource of each kind, to be edited from there. */
const starters = {
  proxy: (ref) => ({ resource: { transport: { type: 'http', uri: `/${ref}` } } }),
  pipeline: () => ({ resource: {} }),
  business: (ref) => ({
    resource: { endpoints: [{ uri: `http://backend.example/${encodeURIComponent(lastName(ref))}` }] },
  }),
  xquery: () => ({ text: 'declare variable $input external;\n\n$input\n' }),
  xslt: () => ({
    text: '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">\n</xsl:stylesheet>\n',
  }),
  schema: () => ({ text: '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">\n</xs:schema>\n' }),
} satisfies Partial<Record<ResourceKind, (ref: string) => object>>;

function NewResource(): ReactNode {
  const navigate = useNavigate();
  const { session } = useSession();
  const save = useSave();
  const [kind, setKind] = useState<keyof typeof starters>('proxy');
  async function create(data: FormData): Promise<void> {
    const ref = textIn(data, 'ref') ?? '';
    const { items } = await api('GET /resources', { kind, text: ref, session, limit: 10_000 });
    if (items.some((other) => other.ref.toLowerCase() === ref.toLowerCase())) throw new Error(`${ref} exists already.`);
    await save.mutateAsync({ kind, ref, ...starters[kind](ref) });
    await navigate(resourceAddress({ kind, ref }));
  }
  return (
    <AskButton label="New" icon={Plus} title="New resource" confirm="Create in the session" run={create}>
      <Field label="Path" hint="A project, any folders and a name, such as Shop/proxy/Orders.">
        <input name="ref" required />
      </Field>
      <Field label="Kind">
        <Select
          value={kind}
          onChange={setKind}
          options={Object.fromEntries(Object.keys(starters).map((own) => [own, kindLabel(own)]))}
        />
      </Field>
    </AskButton>
  );
}

export default function ServicesPage(): ReactNode {
  const [query] = useQueryState();
  const { session } = useSession();
  const sort = query.sort as Input<'GET /services'>['sort'];
  const services = useApi(
    'GET /services',
    { text: query.text, kind: isService(query.kind) ? query.kind : undefined, sort, ...pagingOf(query) },
    { refreshMs: 5000, keep: true },
  );
  const actions = useMay('deployer') && (
    <>
      <LinkButton icon={Download} to={`/api/export${queryString({ session })}`} reloadDocument download="projects.zip">
        Export
      </LinkButton>
      <NewResource />
    </>
  );
  return (
    <Page
      title="Services"
      about={services.data && `${counted(services.data.total, 'live service')}, with figures since their last reset.`}
      actions={actions}
    >
      <div className="row">
        <TextFilter name="text" label="Filter by name or address" />
        <SelectFilter name="kind" label="Kind" none="Every kind" options={serviceLabels} />
        <SelectFilter
          name="sort"
          label="Order"
          none="By name"
          options={{
            messages: 'Busiest first',
            errors: 'Most errors first',
            slowest: 'Slowest first',
            alerts: 'Most alerts first',
          }}
        />
      </div>
      <Card flush>
        <Loaded query={services}>
          {({ items, total }) => (
            <Table
              rows={items}
              total={total}
              empty={<Empty title={query.text || query.kind ? 'No service matches' : 'No service is deployed'} />}
              columns={[
                [
                  'Service',
                  (service) => (
                    <>
                      <ResourceLink to={service} short /> {!service.enabled && <Badge tone="warn">Disabled</Badge>}
                      <small className="under" title={service.uri}>
                        {[folderOf(service.ref), service.uri ?? service.transport].filter(Boolean).join(' · ')}
                      </small>
                    </>
                  ),
                  'wide',
                ],
                ['Messages', ({ statistics }) => formatCount(statistics.messages), 'number'],
                [
                  'Errors',
                  ({ statistics: { errors } }) => (
                    <span className={errors ? 'bad' : undefined}>{formatCount(errors)}</span>
                  ),
                  'number',
                ],
                [
                  'Median',
                  ({ statistics: { messages, p50Ms } }) => formatDuration(messages ? p50Ms : undefined),
                  'number',
                ],
                [
                  '95% within',
                  ({ statistics: { messages, p95Ms } }) => formatDuration(messages ? p95Ms : undefined),
                  'number',
                ],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
