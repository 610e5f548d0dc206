import type { RoleDefinition } from '@busway/cluster';
import { Module } from '@nestjs/common';
import { Dispatcher } from './dispatcher';

@Module({ controllers: [Dispatcher] })
class DispatcherModule {}

export const role: RoleDefinition = { module: DispatcherModule };
