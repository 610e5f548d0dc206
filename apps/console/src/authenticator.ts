import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Runtime } from '@busway/cluster';
import { Inject, Injectable } from '@nestjs/common';
import { adminTokenOf } from './admin-token';

/** Each may do all that those before it may. */
export const consoleRoles = ['monitor', 'operator', 'deployer', 'administrator'] as const;
export type ConsoleRole = (typeof consoleRoles)[number];

export interface Identity {
  readonly name: string;
  readonly role: ConsoleRole;
}

export const holds = ({ role }: Identity, least: ConsoleRole): boolean =>
  consoleRoles.indexOf(role) >= consoleRoles.indexOf(least);

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Says who is calling the admin API. Each route's least role is checked against its answer. */
@Injectable()
export class Authenticator {
  private readonly adminToken: Buffer;

  constructor(@Inject(Runtime) runtime: Runtime) {
    this.adminToken = digest(adminTokenOf(runtime.settings));
  }

  async identify({ headers }: IncomingMessage): Promise<Identity | undefined> {
    const token = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1];
    return token && timingSafeEqual(digest(token), this.adminToken)
      ? { name: 'admin', role: 'administrator' }
      : undefined;
  }
}
