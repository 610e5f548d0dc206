import { outlineOf } from '@busway/model';
import { useState, type ReactNode } from 'react';
import { z } from 'zod';
import { Editor } from '../code/editor';
import { ExpressionInput } from '../expressions/expression-input';
import { Check, Field, Select } from '../ui/fields';
import { ResourcePicker } from './resource-picker';
import { defaultOf } from './schema';

export interface FieldProps {
  readonly label: string;
  readonly schema: z.ZodType;
  readonly value: unknown;
  onChange(value: unknown): void;
}

/** For the few fields that take either a word or a list of words. */
function WordsField({ label, schema, value, onChange }: FieldProps): ReactNode {
  const [typed, setTyped] = useState([value ?? []].flat().join(', '));
  function change(text: string): void {
    setTyped(text);
    onChange(
      schema.safeParse(text.trim()).success
        ? text.trim()
        : text
            .split(',')
            .map((word) => word.trim())
            .filter(Boolean),
    );
  }
  return (
    <Field label={label} hint={outlineOf(schema).meta.description}>
      <input value={typed} onChange={(event) => change(event.target.value)} />
    </Field>
  );
}

export function ValueField(props: FieldProps): ReactNode {
  const { label, schema, value, onChange } = props;
  const { core, meta, optional } = outlineOf(schema);
  const { description: hint, language, refersTo, secret } = meta;
  const initial = defaultOf(schema);
  const text = String(value ?? '');
  const placeholder = initial === undefined ? undefined : String(initial);
  const setText = (typed: string): void => onChange(typed === '' && optional ? undefined : typed);

  if (core.type === 'boolean')
    return (
      <Check
        label={label}
        hint={hint}
        checked={Boolean(value ?? initial)}
        onChange={({ target }) => onChange(target.checked || (optional && initial === undefined ? undefined : false))}
      />
    );
  if (core.type === 'union') return <WordsField {...props} />;
  if (language === 'xquery' || language === 'xpath')
    return (
      <ExpressionInput
        label={label}
        hint={hint}
        isPath={language === 'xpath'}
        value={text}
        placeholder={placeholder}
        onChange={setText}
      />
    );
  if (language)
    return (
      <div className="field whole">
        <h3>{label}</h3>
        <Editor
          label={label}
          language={language === 'javascript' ? language : 'text'}
          value={text}
          onChange={setText}
        />
        <small>{hint}</small>
      </div>
    );
  return (
    <Field label={label} hint={hint}>
      {core instanceof z.ZodEnum ? (
        <Select
          value={text || placeholder}
          options={core.options as string[]}
          none={optional && initial === undefined ? 'Not set' : undefined}
          onChange={setText}
        />
      ) : core.type === 'number' ? (
        <input
          type="number"
          step="any"
          value={(value as number | undefined) ?? ''}
          placeholder={placeholder}
          onChange={({ target }) => onChange(target.value === '' ? undefined : target.valueAsNumber)}
        />
      ) : refersTo ? (
        <ResourcePicker kind={refersTo} value={text} onChange={setText} />
      ) : (
        <input
          type={secret ? 'password' : 'text'}
          autoComplete={secret ? 'new-password' : 'off'}
          spellCheck={false}
          value={text}
          placeholder={placeholder}
          onChange={({ target }) => setText(target.value)}
        />
      )}
    </Field>
  );
}
