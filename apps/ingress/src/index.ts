import type { RoleDefinition } from '@busway/cluster';
import { Module } from '@nestjs/common';
import { Ingress } from './ingress';

export { pathOf } from './frontage';

@Module({ providers: [Ingress] })
class IngressModule {}

export const role: RoleDefinition = { module: IngressModule };
