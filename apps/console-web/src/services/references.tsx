import { useQueries } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Output } from '../api/client';
import { reading } from '../api/hooks';
import { resourceAddress, type Named } from '../app/address';
import { useSession } from '../editing/session';
import { lastName } from '../ui/format';
import { Graph, type Arrow } from '../ui/graph';
import { isService, KindIcon, kindLabel, ResourceLink } from '../ui/kinds';
import { Badge, Card } from '../ui/layout';
import { Empty } from '../ui/states';

type Found = Output<'GET /resources/:kind/:ref'>;
type Used = Named & { readonly missing?: boolean };

const maxInColumn = 12;
const size = { width: 200, height: 46 };
const idOf = ({ kind, ref }: Named): string => `${kind} ${ref}`;
const services = <Entry extends Named>(list: readonly Entry[]): Entry[] => list.filter(({ kind }) => isService(kind));

function ServiceBox({ service, isCurrent }: { service: Used; isCurrent: boolean }): ReactNode {
  return (
    <Link
      className="box"
      to={resourceAddress(service, { tab: 'references' })}
      title={service.ref}
      data-tone={service.missing ? 'bad' : isCurrent ? 'info' : undefined}
    >
      <strong>
        <KindIcon kind={service.kind} /> {lastName(service.ref)}
      </strong>
      <small>{service.missing ? 'Missing' : kindLabel(service.kind)}</small>
    </Link>
  );
}

/** Its callers, what it calls, and what those call in turn. */
function Calls({ found }: { found: Found }): ReactNode {
  const { session } = useSession();
  const [callers, called] = [services(found.usedBy), services(found.uses)];
  const followed = called.slice(0, maxInColumn).filter(({ kind, missing }) => kind !== 'business' && !missing);
  const further = useQueries({
    queries: followed.map(({ kind, ref }) => reading('GET /resources/:kind/:ref', { kind, ref, session })),
  }).flatMap(({ data }) => data ?? []);
  const seen = new Set<string>();
  const unseen = (list: readonly Used[]): Used[] =>
    list.filter((service) => !seen.has(idOf(service)) && seen.add(idOf(service)));
  const [own, next, before, beyond] = [[found], called, callers, further.flatMap(({ uses }) => services(uses))].map(
    unseen,
  );
  const isCut = [before, next, beyond].some((column) => column.length > maxInColumn);
  const columns = [before, own, next, beyond]
    .map((column) => column.slice(0, maxInColumn))
    .filter((column) => column.length > 0);
  const boxes = columns.flatMap((column, x) =>
    column.map((service, y) => ({
      id: idOf(service),
      x: x * 250,
      y: (y - column.length / 2) * 56,
      content: <ServiceBox service={service} isCurrent={service === found} />,
    })),
  );
  const drawn = new Set(boxes.map(({ id }) => id));
  const arrows: Arrow[] = [
    ...callers.map((caller) => ({ from: idOf(caller), to: idOf(found) })),
    ...[found, ...further].flatMap((from) => from.uses.map((to) => ({ from: idOf(from), to: idOf(to) }))),
  ].filter(({ from, to }) => drawn.has(from) && drawn.has(to));
  return (
    <Card title="What calls what" flush actions={isCut && <small>A column shows at most {maxInColumn}.</small>}>
      <Graph
        movable
        boxes={boxes}
        arrows={[...new Map(arrows.map((arrow) => [arrow.from + arrow.to, arrow])).values()]}
        size={size}
        height={Math.max(...columns.map(({ length }) => length), 2) * 56 + 50}
      />
    </Card>
  );
}

function List({ title, resources }: { title: string; resources: readonly Used[] }): ReactNode {
  return (
    <Card title={title} flush>
      {resources.length === 0 && <Empty title="Nothing" />}
      <ul className="list">
        {resources.map((used) => (
          <li key={idOf(used)}>
            {used.missing ? (
              <>
                {used.ref} <Badge tone="bad">Missing</Badge>
              </>
            ) : (
              <ResourceLink to={used} />
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function References({ found }: { found: Found }): ReactNode {
  return (
    <>
      {isService(found.kind) && <Calls found={found} />}
      <div className="columns">
        <List title="Used by" resources={found.usedBy} />
        <List title="Uses" resources={found.uses} />
      </div>
    </>
  );
}
