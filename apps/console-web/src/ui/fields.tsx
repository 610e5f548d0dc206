import { Plus, Upload, X } from 'lucide-react';
import { useEffect, useEffectEvent, useRef, useState, type ComponentProps, type ReactNode } from 'react';
import { useQueryState } from '../app/address';
import { Button, IconButton } from './button';

export function Form({
  onSubmit,
  className = '',
  ...rest
}: Omit<ComponentProps<'form'>, 'onSubmit'> & { onSubmit(data: FormData): void }): ReactNode {
  return (
    <form
      className={`stack ${className}`}
      {...rest}
      onSubmit={(event) => {
        event.preventDefault();
        // React would pass the event from a dialog's form on to the form that opened it.
        event.stopPropagation();
        onSubmit(new FormData(event.currentTarget));
      }}
    />
  );
}

export const textIn = (data: FormData, name: string): string | undefined =>
  String(data.get(name) ?? '').trim() || undefined;

export function Field({ label, hint, children }: { label: string; hint?: string; children: ReactNode }): ReactNode {
  return (
    <div className="field">
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

export function Check({ label, hint, ...rest }: { label: string; hint?: string } & ComponentProps<'input'>): ReactNode {
  return (
    <div className="field check">
      <label>
        <input type="checkbox" {...rest} />
        {label}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

interface Choice<Value extends string> {
  readonly value: Value | undefined;
  /** Labels by value, or values that are their own labels. */
  readonly options: Readonly<Partial<Record<NoInfer<Value>, string>>> | readonly NoInfer<Value>[];
  onChange(value: NoInfer<Value>): void;
}

const entriesOf = <Value extends string>(options: Choice<Value>['options']): [Value, string][] =>
  Array.isArray(options) ? options.map((value) => [value, value]) : (Object.entries(options) as [Value, string][]);

/** `none` labels the empty choice. Without a `label` it belongs inside a `Field`. */
export function Select<Value extends string>({
  label,
  none,
  value,
  options,
  onChange,
}: Choice<Value> & { label?: string; none?: string }): ReactNode {
  return (
    <select aria-label={label} value={value ?? ''} onChange={(event) => onChange(event.target.value as Value)}>
      {none !== undefined && <option value="">{none}</option>}
      {entriesOf(options).map(([own, text]) => (
        <option key={own} value={own}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function Segments<Value extends string>({
  label,
  value,
  options,
  onChange,
}: Choice<Value> & { label: string }): ReactNode {
  return (
    <div className="segments" role="group" aria-label={label}>
      {entriesOf<Value>(options).map(([own, text]) => (
        <button key={own} type="button" aria-pressed={own === value} onClick={() => onChange(own)}>
          {text}
        </button>
      ))}
    </div>
  );
}

/** The value once it has stopped changing. */
export function useSettled<Value>(value: Value, delayMs = 200): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), delayMs);
    return () => clearTimeout(timer);
  }, [value, delayMs]);
  return settled;
}

/** A search field for one parameter of the URL. */
export function TextFilter({ name, label }: { name: string; label: string }): ReactNode {
  const [query, change] = useQueryState();
  const input = useRef<HTMLInputElement>(null);
  const inUrl = query[name] ?? '';
  const [typed, setTyped] = useState(inUrl);
  const settled = useSettled(typed);
  const publish = useEffectEvent((text: string) => text !== inUrl && change({ [name]: text }));
  useEffect(() => void publish(settled), [settled]);
  useEffect(() => void (document.activeElement !== input.current && setTyped(inUrl)), [inUrl]);
  return (
    <input
      ref={input}
      type="search"
      aria-label={label}
      placeholder={label}
      value={typed}
      onChange={(event) => setTyped(event.target.value)}
    />
  );
}

export function SelectFilter({
  name,
  ...rest
}: {
  name: string;
  label: string;
  none: string;
  options: Choice<string>['options'];
}): ReactNode {
  const [query, change] = useQueryState();
  return <Select {...rest} value={query[name]} onChange={(value) => change({ [name]: value })} />;
}

export function PeriodFilter(): ReactNode {
  return (
    <SelectFilter
      name="from"
      label="Period"
      none="Any time"
      options={{ '15m': 'Last 15 minutes', '1h': 'Last hour', '1d': 'Last day', '7d': 'Last week' }}
    />
  );
}

export type Pair = readonly [name: string, value: string];

export const recordOf = (pairs: readonly Pair[]): Record<string, string> =>
  Object.fromEntries(pairs.filter(([name]) => name.trim()).map(([name, value]) => [name.trim(), value]));

export function Pairs({
  noun,
  pairs,
  onChange,
}: {
  noun: string;
  pairs: readonly Pair[];
  onChange(pairs: Pair[]): void;
}): ReactNode {
  return (
    <div className="stack tight">
      {pairs.map(([name, value], index) => (
        <div className="pair" key={index}>
          <input
            aria-label={`Name of ${noun} ${index + 1}`}
            placeholder="Name"
            autoFocus={name === ''}
            value={name}
            onChange={(event) => onChange(pairs.with(index, [event.target.value, value]))}
          />
          <input
            aria-label={`Value of ${noun} ${index + 1}`}
            placeholder="Value"
            value={value}
            onChange={(event) => onChange(pairs.with(index, [name, event.target.value]))}
          />
          <IconButton
            icon={X}
            label={`Remove ${noun} ${index + 1}`}
            onClick={() => onChange(pairs.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div>
        <Button tone="quiet" icon={Plus} onClick={() => onChange([...pairs, ['', '']])}>
          Add {noun}
        </Button>
      </div>
    </div>
  );
}

export function FileButton({
  accept,
  onFile,
  ...rest
}: { accept?: string; onFile(file: File): void } & ComponentProps<typeof Button>): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button icon={Upload} onClick={() => input.current?.click()} {...rest} />
      <input
        ref={input}
        type="file"
        hidden
        accept={accept}
        onChange={({ target }) => {
          if (target.files?.[0]) onFile(target.files[0]);
          target.value = '';
        }}
      />
    </>
  );
}
