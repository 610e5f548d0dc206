import type { ResourceKind, ServiceKind } from '@busway/model';
import { useId, type ComponentProps, type ReactNode } from 'react';
import { useApi } from '../api/hooks';
import { useSession } from '../editing/session';
import { Field, Select, useSettled } from '../ui/fields';
import { serviceLabels } from '../ui/kinds';

interface PickerProps extends Omit<ComponentProps<'input'>, 'onChange'> {
  readonly kind: ResourceKind;
  readonly value: string;
  /** `exists` is true when the text is one of the suggestions. */
  onChange(ref: string, exists: boolean): void;
}

/** A text field that suggests the resources of one kind. */
export function ResourcePicker({ kind, value, onChange, ...rest }: PickerProps): ReactNode {
  const id = useId();
  const { session } = useSession();
  const refs =
    useApi('GET /resources', { kind, text: useSettled(value), session, limit: 50 }, { keep: true })
      .data?.items.filter((item) => item.kind === kind)
      .map(({ ref }) => ref) ?? [];
  return (
    <>
      <input
        list={id}
        autoComplete="off"
        spellCheck={false}
        placeholder="Type to search"
        value={value}
        onChange={({ target }) => onChange(target.value, refs.includes(target.value))}
        {...rest}
      />
      <datalist id={id}>
        {refs.map((ref) => (
          <option key={ref} value={ref} />
        ))}
      </datalist>
    </>
  );
}

interface Chosen {
  readonly kind: ServiceKind;
  readonly ref: string;
}

export function ServicePicker({
  label,
  value,
  onChange,
}: {
  label: string;
  value: Chosen;
  onChange(service: Chosen, exists: boolean): void;
}): ReactNode {
  return (
    <div className="row bottom whole">
      <Field label="Kind">
        <Select value={value.kind} options={serviceLabels} onChange={(kind) => onChange({ kind, ref: '' }, false)} />
      </Field>
      <div className="grow">
        <Field label={label}>
          <ResourcePicker
            kind={value.kind}
            value={value.ref}
            onChange={(ref, exists) => onChange({ kind: value.kind, ref }, exists)}
          />
        </Field>
      </div>
    </div>
  );
}
