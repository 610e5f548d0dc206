import type { RoleDefinition } from '@busway/cluster';
import { DeliveryModule } from '@busway/delivery';
import { Module } from '@nestjs/common';
import { Worker } from './worker';

@Module({ imports: [DeliveryModule], controllers: [Worker] })
class WorkerModule {}

export const role: RoleDefinition = { module: WorkerModule };
