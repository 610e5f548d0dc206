import { Fragment, type ReactNode } from 'react';
import { Link } from 'react-router';
import { queryString } from '../api/client';
import { useQueryState, type Query } from '../app/address';
import { formatTime } from './format';

interface Titled {
  readonly title: string;
  readonly actions?: ReactNode;
  readonly children?: ReactNode;
}

export function Page({ title, about, actions, children }: Titled & { about?: ReactNode }): ReactNode {
  return (
    <div className="page">
      <title>{`${title} · Busway`}</title>
      <div className="page-head">
        <div>
          <h1>{title}</h1>
          {about && <div className="about">{about}</div>}
        </div>
        <div className="row">{actions}</div>
      </div>
      {children}
    </div>
  );
}

/** `flush` is for content that reaches the edges, such as a table. */
export function Card({ title, actions, flush, children }: Partial<Titled> & { flush?: boolean }): ReactNode {
  return (
    <section className="card" aria-label={title}>
      {title && (
        <div className="card-head">
          <h2>{title}</h2>
          <div className="row">{actions}</div>
        </div>
      )}
      <div className={flush ? undefined : 'card-body'}>{children}</div>
    </section>
  );
}

/** Shows the view that `?tab=` names, or the first. A view that is false is left out. */
export function Tabs({
  views,
  keep,
}: {
  views: Record<string, readonly [label: string, content: ReactNode] | false | undefined>;
  keep?: Query;
}): ReactNode {
  const [{ tab }] = useQueryState();
  const shown = Object.entries(views).flatMap(([name, view]) =>
    view ? [{ name, label: view[0], content: view[1] }] : [],
  );
  const current = shown.find(({ name }) => name === tab) ?? shown[0];
  return (
    <>
      <nav className="tabs" aria-label="Views">
        {shown.map(({ name, label }) => (
          <Link
            key={name}
            to={{ search: queryString({ ...keep, tab: name }) }}
            aria-current={name === current.name ? 'page' : undefined}
          >
            {label}
          </Link>
        ))}
      </nav>
      <Fragment key={current.name}>{current.content}</Fragment>
    </>
  );
}

export type Tone = 'good' | 'warn' | 'bad' | 'info';

export function Badge({ tone, children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="badge" data-tone={tone}>
      {children}
    </span>
  );
}

export function Figure({
  label,
  value,
  note,
  tone,
}: {
  label: string;
  value: ReactNode;
  note?: ReactNode;
  tone?: Tone | false;
}): ReactNode {
  return (
    <div className="card figure" role="group" aria-label={label}>
      <span className="muted">{label}</span>
      <strong data-tone={tone || undefined}>{value}</strong>
      {note && <small>{note}</small>}
    </div>
  );
}

/** Names and values. One with no value is left out. */
export function Facts({ facts, code }: { facts: Readonly<Record<string, ReactNode>>; code?: boolean }): ReactNode {
  const given = Object.entries(facts).filter(([, value]) => value !== undefined && value !== false && value !== '');
  if (given.length === 0) return null;
  return (
    <dl className={code ? 'facts mono' : 'facts'}>
      {given.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function Time({ ms }: { ms: number }): ReactNode {
  const iso = new Date(ms).toISOString();
  return (
    <time dateTime={iso} title={iso}>
      {formatTime(ms)}
    </time>
  );
}
