import { PencilLine } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { useApi } from '../api/hooks';
import { LinkButton } from '../ui/button';
import { counted } from '../ui/format';
import { Badge } from '../ui/layout';
import { useSession } from './session';

/** Reminds on every page that a draft is open, and forgets one that was closed elsewhere. */
export function SessionBadge(): ReactNode {
  const { session, choose } = useSession();
  const { data, error } = useApi('GET /sessions/:id', { id: session ?? '' }, { enabled: session !== undefined });
  const isGone = error?.status === 404;
  useEffect(() => void (isGone && choose(undefined)), [isGone, choose]);
  if (!session || !data) return null;
  const conflicts = data.overtaken.length + data.problems.length;
  return (
    <LinkButton to="/session" icon={PencilLine}>
      Review session{' '}
      <Badge tone={conflicts ? 'bad' : 'warn'}>
        {conflicts ? counted(conflicts, 'conflict') : counted(data.steps.length, 'edit')}
      </Badge>
    </LinkButton>
  );
}
