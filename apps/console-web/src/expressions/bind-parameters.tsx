import type { Expression } from '@busway/model';
import { useQuery } from '@tanstack/react-query';
import { Link2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { api } from '../api/client';
import { useSession } from '../editing/session';
import { Button } from '../ui/button';
import { useSettled } from '../ui/fields';

/** Offers the parameters that the chosen XQuery or stylesheet declares and that have no value yet. */
export function BindParameters({
  expression,
  onChange,
}: {
  expression: unknown;
  onChange(expression: Expression): void;
}): ReactNode {
  const { session } = useSession();
  const given = expression as Expression | undefined;
  const bound = given?.type === 'xquery' || given?.type === 'xslt' ? given : undefined;
  const ref = useSettled(bound?.ref ?? '');
  const { data = [] } = useQuery({
    queryKey: ['parameters', bound?.type, ref, session],
    enabled: bound !== undefined && ref !== '',
    queryFn: async () => (await api('POST /expressions/inspect', { language: bound!.type, ref, session })).parameters,
  });
  const unbound = data.filter(({ name }) => bound && !Object.hasOwn(bound.params, name));
  if (!bound || unbound.length === 0) return null;
  const bind = (): void =>
    onChange({ ...bound, params: { ...bound.params, ...Object.fromEntries(unbound.map(({ name }) => [name, ''])) } });
  return (
    <div className="row">
      <Button icon={Link2} onClick={bind}>
        Bind its parameters
      </Button>
      <small>{unbound.map(({ name }) => `$${name}`).join(', ')}</small>
    </div>
  );
}
