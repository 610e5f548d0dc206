import { actionSchema, activitySchema, flowNodeSchema, outlineOf, stageSchema } from '@busway/model';
import { ClipboardPaste, Rows3 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { blank } from '../forms/schema';
import { Dialog } from '../ui/dialog';
import { Empty } from '../ui/states';
import { lookOf, type Member } from './looks';

const schemas = { node: flowNodeSchema, stage: stageSchema, action: actionSchema, activity: activitySchema };

interface AddProps {
  readonly member: Member;
  /** The flow has its route node or branch, so only a pair can be added. */
  readonly onlyPairs: boolean;
  onChoose(value: unknown): void;
  /** Present while something that fits here waits to be moved. */
  onMove?(): void;
  onClose(): void;
}

export function AddDialog({ member, onlyPairs, onChoose, onMove, onClose }: AddProps): ReactNode {
  const [text, setText] = useState('');
  const outline = outlineOf(schemas[member]);
  const choices =
    outline.form !== 'variants'
      ? [
          {
            icon: Rows3,
            title: 'Stage',
            about: 'A list of actions, with an error handler of its own.',
            schema: schemas[member],
          },
        ]
      : [...outline.variants]
          .filter(([type]) => type !== 'unsupported' && (!onlyPairs || type === 'pair'))
          .map(([type, schema]) => ({ ...lookOf(type), about: outlineOf(schema).meta.description, schema }));
  const matching = choices.filter(({ title }) => title.toLowerCase().includes(text.toLowerCase()));
  return (
    <Dialog title={`Add ${member}`} size={choices.length > 6 ? 'wide' : undefined} onClose={onClose}>
      {choices.length > 6 && (
        <input
          type="search"
          aria-label="Filter"
          placeholder="Filter"
          value={text}
          onChange={({ target }) => setText(target.value)}
        />
      )}
      <div className="choices">
        {onMove && (
          <button type="button" onClick={onMove}>
            <ClipboardPaste />
            <strong>Move here</strong>
            <small>What you have cut.</small>
          </button>
        )}
        {matching.map(({ icon: Icon, title, about, schema }) => (
          <button key={title} type="button" onClick={() => onChoose(blank(schema))}>
            <Icon />
            <strong>{title}</strong>
            <small>{about}</small>
          </button>
        ))}
      </div>
      {matching.length === 0 && <Empty title="Nothing matches" />}
    </Dialog>
  );
}
