import type { UseQueryResult } from '@tanstack/react-query';
import { CircleAlert, Info, LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiFailure } from '../api/client';
import type { Tone } from './layout';

export function Loading(): ReactNode {
  return (
    <div className="empty loading" role="status">
      <LoaderCircle className="spin" /> Loading…
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children && <div>{children}</div>}
    </div>
  );
}

export function Notice({ tone = 'info', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <div className="notice" data-tone={tone} role={tone === 'bad' ? 'alert' : undefined}>
      {tone === 'info' ? <Info /> : <CircleAlert />}
      <div>{children}</div>
    </div>
  );
}

export function Failure({ error, children }: { error: Error | null | undefined; children?: ReactNode }): ReactNode {
  if (!error) return null;
  const { line, column, resources = [] } = error instanceof ApiFailure ? error.details : {};
  return (
    <Notice tone="bad">
      {line !== undefined && `Line ${line}${column === undefined ? '' : `, column ${column}`}: `}
      {error.message} {children}
      {resources.slice(0, 10).map(({ kind, ref, problems }) => (
        <p key={kind + ref}>
          <strong>{ref}</strong>: {problems.at(-1)?.message}
        </p>
      ))}
    </Notice>
  );
}

/** When a refresh fails, what was last read stays, under a notice that says so. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children(data: Data): ReactNode;
}): ReactNode {
  const { data, error, refetch } = query;
  return (
    <>
      <Failure error={error}>
        {data !== undefined && 'What is shown may be out of date. '}
        <button type="button" className="link" onClick={() => void refetch()}>
          Try again
        </button>
      </Failure>
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
