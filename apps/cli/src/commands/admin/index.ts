import type { Command } from 'commander';
import { addDeploymentCommands } from './deployments';
import { addMonitoringCommands } from './monitoring';
import { addQueueCommands } from './queues';
import { addRecordCommands } from './records';
import { addSessionCommands } from './sessions';
import { addSettingCommands } from './settings';
import { addTestCallCommands } from './testing';
import { addTokenCommands } from './tokens';

/** The commands that work on a running bus, through its admin API. */
export function addAdminCommands(program: Command): void {
  program.commandsGroup('Commands for a running bus:');
  addDeploymentCommands(program);
  addSessionCommands(program);
  addMonitoringCommands(program);
  addRecordCommands(program);
  addQueueCommands(program);
  addSettingCommands(program);
  addTestCallCommands(program);
  addTokenCommands(program);
}
