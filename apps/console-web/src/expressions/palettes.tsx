import { Crosshair, Plus, X } from 'lucide-react';
import { use, useState, type ReactNode } from 'react';
import { useApi } from '../api/hooks';
import { Button, IconButton } from '../ui/button';
import { Dialog } from '../ui/dialog';
import { Segments, Select } from '../ui/fields';
import { Loaded } from '../ui/states';
import { conditionText, takesValue, tests, type Clause } from './condition';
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

function ConditionBuilder({ insert }: PaletteProps): ReactNode {
  const first: Clause = { subject: '', test: '=', value: '' };
  const [clauses, setClauses] = useState([first]);
  const [joiner, setJoiner] = useState<'and' | 'or'>('and');
  const [picking, setPicking] = useState<number>();
  const change = (index: number, part: Partial<Clause>): void =>
    setClauses(clauses.with(index, { ...clauses[index], ...part }));
  const text = conditionText(clauses, joiner);
  function pick(subject: string): void {
    change(picking!, { subject });
    setPicking(undefined);
  }
  return (
    <>
      {clauses.map((clause, index) => (
        <div className="entry" key={index}>
          <div className="grow stack tight">
            <div className="row">
              <input
                className="grow"
                aria-label={`Subject ${index + 1}`}
                placeholder="What to test"
                value={clause.subject}
                onChange={({ target }) => change(index, { subject: target.value })}
              />
              <Button icon={Crosshair} onClick={() => setPicking(index)}>
                Pick
              </Button>
            </div>
            <div className="row">
              <Select
                label={`Test ${index + 1}`}
                value={clause.test}
                options={tests}
                onChange={(test) => change(index, { test })}
              />
              {takesValue(clause) && (
                <input
                  className="grow"
                  aria-label={`Value ${index + 1}`}
                  placeholder="Value"
                  value={clause.value}
                  onChange={({ target }) => change(index, { value: target.value })}
                />
              )}
            </div>
          </div>
          <IconButton
            icon={X}
            label={`Remove test ${index + 1}`}
            onClick={() => setClauses(clauses.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div className="row">
        <Button tone="quiet" icon={Plus} onClick={() => setClauses([...clauses, first])}>
          Add a test
        </Button>
        {clauses.length > 1 && (
          <Segments
            label="How many must hold"
            value={joiner}
            options={{ and: 'All', or: 'Any' }}
            onChange={setJoiner}
          />
        )}
      </div>
      <code>{text}</code>
      <div>
        <Button disabled={!text} onClick={() => insert(text)}>
          Insert the condition
        </Button>
      </div>
      {picking !== undefined && (
        <Dialog title="What to test" onClose={() => setPicking(undefined)}>
          <Palettes isPath={false} insert={pick} only={['variables', 'structures']} />
        </Dialog>
      )}
    </>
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

export function Palettes({ isPath, insert, only }: PaletteProps & { isPath: boolean; only?: Palette[] }): ReactNode {
  const [shown, show] = useState<Palette>(use(ScopeContext).contract ? 'structures' : 'variables');
  return (
    <div className="stack">
      <Segments
        label="Palette"
        value={shown}
        options={only ? Object.fromEntries(only.map((name) => [name, palettes[name]])) : palettes}
        onChange={show}
      />
      {shown === 'variables' && <Variables insert={insert} />}
      {shown === 'structures' && <Structures isPath={isPath} insert={insert} />}
      {(shown === 'functions' || shown === 'namespaces') && <Vocabulary part={shown} insert={insert} />}
      {shown === 'condition' && <ConditionBuilder insert={insert} />}
    </div>
  );
}
