import { createContext, use } from 'react';
import type { Output } from '../api/client';

export type Identity = Output<'GET /me'>;
export type Role = Identity['role'];

/** `testing` is a deployer on a site that allows test calls. */
export type Need = Role | 'testing';

const rank: Record<Role, number> = { monitor: 0, operator: 1, deployer: 2, administrator: 3 };

export const roles = Object.keys(rank) as Role[];

export const IdentityContext = createContext<Identity>({ name: '', role: 'monitor', testing: false } as Identity);

export const allows = ({ role, testing }: Identity, need: Need = 'monitor'): boolean =>
  need === 'testing' ? testing && rank[role] >= rank.deployer : rank[role] >= rank[need];

/** Only decides what is shown. The server checks every call itself. */
export const useMay = (need: Need): boolean => allows(use(IdentityContext), need);
