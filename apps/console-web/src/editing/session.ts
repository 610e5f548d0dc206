import type { ResourceKind } from '@busway/model';
import type { UseMutationResult } from '@tanstack/react-query';
import { use } from 'react';
import { api, type ApiFailure, type Output } from '../api/client';
import { useTask } from '../api/hooks';
import { IdentityContext, useMay } from '../app/identity';
import { useStored } from '../app/stored';

interface CurrentSession {
  /** While there is one, resources are shown and tested with its edits. */
  readonly session: string | undefined;
  choose(id: string | undefined): void;
  /** The current session, or else a new one. */
  open(): Promise<string>;
}

export function useSession(): CurrentSession {
  const [stored, choose] = useStored(`session.${use(IdentityContext).name}`);
  const session = useMay('deployer') ? stored : undefined;
  async function open(): Promise<string> {
    const id = session ?? (await api('POST /sessions', {})).id;
    choose(id);
    return id;
  }
  return { session, choose, open };
}

export type Edit = { kind: ResourceKind; ref: string } & ({ resource: object } | { text: string });

/** Each save is one step of the session, which can be undone. */
export function useSave(): UseMutationResult<Output<'GET /sessions/:id'>, ApiFailure, Edit> {
  const { open } = useSession();
  return useTask(async (edit: Edit) => api('PUT /sessions/:id/resources/:kind/:ref', { id: await open(), ...edit }), {
    done: 'Saved in the session',
    quiet: true,
  });
}
