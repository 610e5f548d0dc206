import type { RoleDefinition } from '@busway/cluster';
import { Module } from '@nestjs/common';
import { Worker } from './worker';

@Module({ controllers: [Worker] })
class WorkerModule {}

export const role: RoleDefinition = { module: WorkerModule };
