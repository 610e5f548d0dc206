import type { RoleDefinition } from '@busway/cluster';
import { DeliveryModule } from '@busway/delivery';
import { Module } from '@nestjs/common';
import { RetryService } from './retry-service';

@Module({ imports: [DeliveryModule], controllers: [RetryService] })
class RetryModule {}

export const role: RoleDefinition = { module: RetryModule };
