import { Crosshair, Plus, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Button, IconButton } from '../ui/button';
import { Dialog } from '../ui/dialog';
import { Segments, Select } from '../ui/fields';
import { conditionText, takesValue, tests, type Clause } from './condition';

interface BuilderProps {
  /** What the editor holds, which the condition replaces or joins. */
  readonly expression: string;
  onChange(expression: string): void;
  /** Where a subject is chosen from. */
  picker(pick: (subject: string) => void): ReactNode;
}

export function ConditionBuilder({ expression, onChange, picker }: BuilderProps): ReactNode {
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
      <div className="row">
        <Button disabled={!text} onClick={() => onChange(text)}>
          Use as the expression
        </Button>
        {expression.trim() &&
          (['and', 'or'] as const).map((word) => (
            <Button key={word} disabled={!text} onClick={() => onChange(`(${expression.trim()}) ${word} (${text})`)}>
              Add with “{word}”
            </Button>
          ))}
      </div>
      {picking !== undefined && (
        <Dialog title="What to test" onClose={() => setPicking(undefined)}>
          {picker(pick)}
        </Dialog>
      )}
    </>
  );
}
