import type { ServiceRef } from '@busway/model';
import { useState, type ReactNode } from 'react';
import { api, type Input } from '../api/client';
import { useApi } from '../api/hooks';
import { BodyInput } from '../code/payload';
import { useSession } from '../editing/session';
import { ResourcePicker } from '../forms/resource-picker';
import { Check, Field, Select } from '../ui/fields';
import { Failure } from '../ui/states';

export type Mocks = NonNullable<Input<'POST /test'>['mocks']>;

function MockAnswer({
  service,
  mock,
  onChange,
}: {
  service: string;
  mock: Mocks[string];
  onChange(mock: Mocks[string]): void;
}): ReactNode {
  return (
    <>
      <div className="row bottom">
        <Field label="Outcome">
          <Select
            value={mock.failure}
            none="It answers"
            options={{ connection: 'No connection', timeout: 'A timeout' }}
            onChange={(failure) => onChange({ ...mock, failure: failure || undefined })}
          />
        </Field>
        {!mock.failure && (
          <Field label="Status">
            <input
              type="number"
              min={100}
              max={599}
              placeholder="200"
              value={mock.status ?? ''}
              onChange={({ target }) => onChange({ ...mock, status: target.valueAsNumber || undefined })}
            />
          </Field>
        )}
      </div>
      {!mock.failure && (
        <BodyInput
          label={`Answer of ${service}`}
          value={{ body: mock.body ?? '', encoding: mock.encoding }}
          onChange={({ body, encoding }) => onChange({ ...mock, body, encoding })}
        />
      )}
    </>
  );
}

export function MockList({
  service,
  mocks,
  onChange,
}: {
  service: ServiceRef;
  mocks: Mocks;
  onChange(change: (mocks: Mocks) => Mocks): void;
}): ReactNode {
  const { session } = useSession();
  const [other, setOther] = useState('');
  const { data, error } = useApi('GET /calls/:kind/:ref', { ...service, session, limit: 10_000 });
  const called = (data?.items ?? []).map(({ to }) => to).filter(({ kind, missing }) => kind === 'business' && !missing);
  const reached = (service.kind === 'business' ? [service] : called).map(({ ref }) => ref);
  const set = (ref: string, mock: Mocks[string]): void => onChange((all) => ({ ...all, [ref]: mock }));

  function add(ref: string): void {
    set(ref, {});
    // With no sample, the answer is left for the user to write.
    api('GET /sample-answers/:ref', { ref, session }).then(
      (sample) => onChange((all) => (all[ref] ? { ...all, [ref]: { ...sample, ...all[ref] } } : all)),
      () => undefined,
    );
  }

  return (
    <>
      <Failure error={error} />
      {[...new Set([...reached, ...Object.keys(mocks)])].map((ref) => (
        <div className="group" key={ref}>
          <Check
            label={`Mock ${ref}`}
            checked={ref in mocks}
            onChange={({ target }) => (target.checked ? add(ref) : onChange(({ [ref]: _removed, ...rest }) => rest))}
          />
          <div className="group-body">
            {mocks[ref] && <MockAnswer service={ref} mock={mocks[ref]} onChange={(mock) => set(ref, mock)} />}
          </div>
        </div>
      ))}
      <Field label="Mock another business service" hint="Such as one that a dynamic route chooses.">
        <ResourcePicker
          kind="business"
          value={other}
          onChange={(ref, exists) => {
            setOther(exists ? '' : ref);
            if (exists) add(ref);
          }}
        />
      </Field>
    </>
  );
}
