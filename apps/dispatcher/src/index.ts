import type { RoleDefinition } from '@busway/cluster';
import { DeliveryModule } from '@busway/delivery';
import { Module } from '@nestjs/common';
import { Dispatcher } from './dispatcher';

@Module({ imports: [DeliveryModule], controllers: [Dispatcher] })
class DispatcherModule {}

export const role: RoleDefinition = { module: DispatcherModule };
