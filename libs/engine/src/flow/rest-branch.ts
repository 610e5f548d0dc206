import type { FlowNodeOf } from '@busway/model';
import type { Choice } from '../expressions/choice';
import { part, type Scope } from '../scope';
import { unrunnable } from '../unrunnable';

export function compileRestChoice(node: FlowNodeOf<'restBranch'>, scope: Scope): Choice {
  return part(scope, (): Choice => {
    throw unrunnable('unsupported', 'unsupported-node', `The REST branch ${node.name} is not implemented`);
  });
}
