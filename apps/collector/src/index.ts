import type { RoleDefinition } from '@busway/cluster';
import { DeliveryModule } from '@busway/delivery';
import { Module } from '@nestjs/common';
import { AlertsController } from './alerts-controller';
import { RecordsController } from './records-controller';
import { SlaWatch } from './sla-watch';

@Module({ imports: [DeliveryModule], controllers: [RecordsController, AlertsController], providers: [SlaWatch] })
class CollectorModule {}

export const role: RoleDefinition = { module: CollectorModule };
