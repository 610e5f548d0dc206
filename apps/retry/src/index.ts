import type { RoleDefinition } from '@busway/cluster';
import { Module } from '@nestjs/common';
import { RetryService } from './retry-service';

@Module({ controllers: [RetryService] })
class RetryModule {}

export const role: RoleDefinition = { module: RetryModule };
