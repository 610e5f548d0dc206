import { use, useState, type ReactNode } from 'react';
import { useApi } from '../api/hooks';
import { Segments } from '../ui/fields';
import { Loaded } from '../ui/states';
import { ConditionBuilder } from './condition-builder';
import { ScopeContext } from './scope';
import { Structures } from './structures';

interface PaletteProps {
  insert(text: string): void;
}

type Entry = readonly [text: string, note?: string];

const contextPaths = [
  '$inbound/@name',
  '$inbound/ctx:transport/ctx:uri',
  '$inbound/ctx:transport/ctx:request/tp:headers',
  '$inbound/ctx:transport/ctx:request/http:relative-URI',
  '$inbound/ctx:transport/ctx:request/http:query-string',
  '$inbound/ctx:security/ctx:transportClient/ctx:username',
  '$outbound/ctx:transport/ctx:response/tp:response-code',
  '$fault/ctx:errorCode',
  '$fault/ctx:reason',
  '$fault/ctx:details',
  '$fault/ctx:location',
];

function Entries({ entries, insert }: PaletteProps & { entries: readonly Entry[] }): ReactNode {
  const [filter, setFilter] = useState('');
  return (
    <>
      <input
        aria-label="Filter"
        placeholder="Filter"
        value={filter}
        onChange={({ target }) => setFilter(target.value)}
      />
      <ul className="palette">
        {entries
          .filter((entry) => entry.join(' ').toLowerCase().includes(filter.toLowerCase()))
          .map(([text, note], index) => (
            <li key={index}>
              <button type="button" onClick={() => insert(text)}>
                {text}
                <small>{note}</small>
              </button>
            </li>
          ))}
      </ul>
    </>
  );
}

function Variables({ insert }: PaletteProps): ReactNode {
  const { variables } = use(ScopeContext);
  return (
    <Entries
      insert={insert}
      entries={[...variables.map((name) => `$${name}`), ...contextPaths].map((text) => [text])}
    />
  );
}

function Vocabulary({ part, insert }: PaletteProps & { part: 'functions' | 'namespaces' }): ReactNode {
  const scope = use(ScopeContext);
  return (
    <Loaded query={useApi('GET /expressions/vocabulary', {})}>
      {({ functions, namespaces }) => (
        <Entries
          key={part}
          insert={insert}
          entries={
            part === 'functions'
              ? functions.map(({ name, parameters }) => [`${name}(`, `${parameters.join(', ')})`])
              : Object.entries({ ...scope.namespaces, ...namespaces, ...scope.namespaces }).map(([prefix, uri]) => [
                  `${prefix}:`,
                  ` ${uri}`,
                ])
          }
        />
      )}
    </Loaded>
  );
}

const palettes = {
  variables: 'Variables',
  structures: 'Structures',
  functions: 'Functions',
  namespaces: 'Namespaces',
  condition: 'Condition',
};
type Palette = keyof typeof palettes;

interface PalettesProps extends PaletteProps {
  readonly isPath: boolean;
  /** The whole expression. Without it, only what has a path is offered. */
  readonly whole?: { readonly value: string; onChange(value: string): void };
}

export function Palettes({ isPath, insert, whole }: PalettesProps): ReactNode {
  const [shown, show] = useState<Palette>(use(ScopeContext).contract ? 'structures' : 'variables');
  return (
    <div className="stack">
      <Segments
        label="Palette"
        value={shown}
        options={whole ? palettes : { variables: palettes.variables, structures: palettes.structures }}
        onChange={show}
      />
      {shown === 'variables' && <Variables insert={insert} />}
      {shown === 'structures' && <Structures isPath={isPath} insert={insert} />}
      {(shown === 'functions' || shown === 'namespaces') && <Vocabulary part={shown} insert={insert} />}
      {shown === 'condition' && whole && (
        <ConditionBuilder
          expression={whole.value}
          onChange={whole.onChange}
          picker={(pick) => <Palettes isPath={false} insert={pick} />}
        />
      )}
    </div>
  );
}
