import type { ReactNode } from 'react';
import type { Item } from '../api/client';
import { counted, formatCount, formatDuration, shortId, wordsOf } from '../ui/format';
import { Graph, type Arrow } from '../ui/graph';
import { Badge } from '../ui/layout';
import { Empty } from '../ui/states';
import { Table } from '../ui/table';

type Process = Item<'GET /processes'>;
type Role = Process['roles'][number];

const places: Partial<Record<Role, readonly [x: number, y: number, job: string]>> = {
  ingress: [0, 0, 'Receives messages'],
  worker: [250, 0, 'Runs the flows'],
  dispatcher: [500, 0, 'Calls services'],
  retry: [500, 130, 'Tries again'],
  collector: [250, 130, 'Keeps records'],
};

/** Each arrow stands for the queues whose names match. */
const links: readonly (Omit<Arrow, 'label'> & { queues: RegExp })[] = [
  { from: 'ingress', to: 'worker', queues: /^stream:requests$/ },
  { from: 'worker', to: 'dispatcher', queues: /^(stream:calls$|calls:)/ },
  { from: 'dispatcher', to: 'retry', sides: ['bottom', 'top'], queues: /^stream:(failed|next)-attempts$/ },
  { from: 'worker', to: 'collector', sides: ['bottom', 'top'], queues: /^stream:(?!requests$|calls$|\w+-attempts$)/ },
];

function RoleBox({ role, job, processes }: { role: Role; job: string; processes: readonly Process[] }): ReactNode {
  const own = processes.filter(({ roles }) => roles.includes(role));
  const inHand = own.reduce((sum, { load }) => sum + (load.active[role] ?? 0), 0);
  return (
    <div className="box" data-tone={own.some(({ state }) => state === 'ready') ? undefined : 'bad'}>
      <strong>
        <span className="dots">
          {own.slice(0, 6).map(({ id, state }) => (
            <i key={id} data-tone={state === 'ready' ? 'good' : 'warn'} />
          ))}
        </span>
        {wordsOf(role)}
      </strong>
      <small>{job}</small>
      <small>
        {own.length ? `${counted(own.length, 'process', 'processes')} · ${formatCount(inHand)} in hand` : 'No process'}
      </small>
    </div>
  );
}

export function RolesDiagram({
  processes,
  queues,
}: {
  processes: readonly Process[];
  queues?: readonly Item<'GET /queues'>[];
}): ReactNode {
  const boxes = Object.entries(places).map(([role, [x, y, job]]) => ({
    id: role,
    x,
    y,
    content: <RoleBox role={role as Role} job={job} processes={processes} />,
  }));
  const arrows = links.map(({ queues: pattern, ...link }) => {
    const waiting = queues?.reduce((sum, queue) => sum + (pattern.test(queue.name) ? queue.waiting : 0), 0);
    return {
      ...link,
      label: waiting === undefined ? undefined : `${formatCount(waiting)} waiting`,
      busy: Boolean(waiting),
    };
  });
  return <Graph boxes={boxes} arrows={arrows} size={{ width: 165, height: 72 }} height={240} />;
}

export function ProcessTable({ processes }: { processes: readonly Process[] }): ReactNode {
  return (
    <Table
      rows={processes}
      empty={<Empty title="No process is registered" />}
      columns={[
        ['Roles', ({ roles }) => roles.map(wordsOf).join(', '), 'wide'],
        ['State', ({ state }) => <Badge tone={state === 'ready' ? 'good' : 'warn'}>{wordsOf(state)}</Badge>],
        ['Host and process', ({ host, pid }) => `${host} · ${pid}`],
        ['Deployment', ({ deployment = '' }) => <code>{shortId(deployment)}</code>],
        ['Up for', ({ startedMs }) => formatDuration(Math.max(0, Date.now() - startedMs)), 'number'],
        ['CPU', ({ load }) => `${Math.round(load.cpuPercent)}%`, 'number'],
        ['Memory', ({ load }) => `${Math.round(load.memoryBytes / 2 ** 20)} MiB`, 'number'],
      ]}
    />
  );
}
