import type { Namespaces } from '@busway/model';
import { use, useState, type ReactNode } from 'react';
import type { Output } from '../api/client';
import { useApi } from '../api/hooks';
import { useSession } from '../editing/session';
import { ResourcePicker } from '../forms/resource-picker';
import { Field, Select, useSettled } from '../ui/fields';
import { Empty, Loaded } from '../ui/states';
import { ScopeContext, type Contract } from './scope';

export type Structure = NonNullable<Output<'GET /structures/:kind/:ref'>['structure']>;

/** Chooses a WSDL, schema or MFL and one of its elements or types. */
export function StructureChooser({
  initial,
  children,
}: {
  initial?: Contract;
  children(structure: Structure): ReactNode;
}): ReactNode {
  const { session } = useSession();
  const [{ kind, ref, root }, choose] = useState<Contract & { root?: number }>(initial ?? { kind: 'schema', ref: '' });
  const settled = useSettled(ref);
  const query = useApi(
    'GET /structures/:kind/:ref',
    { kind, ref: settled, root, session },
    { enabled: settled !== '' && settled === ref },
  );
  return (
    <>
      <div className="row bottom">
        <Field label="From">
          <Select
            value={kind}
            options={{ wsdl: 'WSDL', schema: 'Schema', mfl: 'MFL' }}
            onChange={(own) => choose({ kind: own, ref: '' })}
          />
        </Field>
        <div className="grow">
          <Field label="Resource">
            <ResourcePicker kind={kind} value={ref} onChange={(own) => choose({ kind, ref: own })} />
          </Field>
        </div>
      </div>
      {ref && query.error?.status !== 404 && (
        <Loaded query={query}>
          {({ roots, structure }) =>
            !structure ? (
              <Empty title="It declares no element or type" />
            ) : (
              <>
                <Field label="Element or type">
                  <Select
                    value={String(root ?? 0)}
                    options={Object.fromEntries(
                      roots.map(({ name, isType }, index) => [index, isType ? `${name} (type)` : name]),
                    )}
                    onChange={(index) => choose({ kind, ref, root: Number(index) })}
                  />
                </Field>
                {children(structure)}
              </>
            )
          }
        </Loaded>
      )}
    </>
  );
}

type Part = Structure['tree'];

function Branch({
  part,
  above,
  onChoose,
}: {
  part: Part;
  above: readonly Part[];
  onChoose(path: readonly Part[]): void;
}): ReactNode {
  const path = [...above, part];
  return (
    <li>
      <button type="button" onClick={() => onChoose(path)}>
        {part.isAttribute && '@'}
        {part.name}{' '}
        <small>
          {part.type}
          {part.repeats ? ' *' : part.optional && ' ?'}
          {part.cut && ' …'}
        </small>
      </button>
      {part.parts.length > 0 && (
        <ul>
          {part.parts.map((inner, index) => (
            <Branch key={index} part={inner} above={path} onChoose={onChoose} />
          ))}
        </ul>
      )}
    </li>
  );
}

/** The steps of a path, and the prefixes that they need and that are not declared yet. */
export function stepsOf(
  path: readonly Pick<Part, 'name' | 'namespace' | 'isAttribute'>[],
  declared: Namespaces,
): { steps: string[]; added: Namespaces } {
  const added: Namespaces = {};
  const steps = path.map(({ name, namespace, isAttribute }) => {
    const known = { ...declared, ...added };
    let prefix = namespace && Object.keys(known).find((own) => own && known[own] === namespace);
    for (let number = 1; prefix === undefined; number++) {
      if (!(`ns${number}` in known)) added[(prefix = `ns${number}`)] = namespace;
    }
    return `${isAttribute ? '@' : ''}${prefix && `${prefix}:`}${name}`;
  });
  return { steps, added };
}

/** A tree whose every node inserts its XPath. */
export function Structures({ isPath, insert }: { isPath: boolean; insert(text: string): void }): ReactNode {
  const { contract, variables, namespaces, addNamespaces } = use(ScopeContext);
  const [variable, setVariable] = useState('body');
  function choose(path: readonly Part[], isType: boolean): void {
    // $body and $header wrap the element. Any other variable is the element itself.
    const isWrapped = variable === 'body' || variable === 'header';
    const { steps, added } = stepsOf(isWrapped && !isType ? path : path.slice(1), namespaces);
    addNamespaces(added);
    insert([isPath ? '.' : `$${variable}`, ...(isWrapped && isType ? ['*'] : []), ...steps].join('/'));
  }
  return (
    <>
      <Field label="Variable">
        <Select value={variable} options={variables} onChange={setVariable} />
      </Field>
      <StructureChooser initial={contract}>
        {({ tree, isType }) => (
          <ul className="palette">
            <Branch part={tree} above={[]} onChoose={(path) => choose(path, isType)} />
          </ul>
        )}
      </StructureChooser>
    </>
  );
}
