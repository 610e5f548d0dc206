import type { SplitJoin } from '@busway/model';
import { bindingOf } from '../bindings/bindings';
import type { Step } from '../flow/step';
import type { Program } from '../program';
import { type Scope, serviceScope } from '../scope';
import { unrunnable } from '../unrunnable';

export function compileSplitJoin(_service: SplitJoin, _scope: Scope): Step {
  throw unrunnable('unsupported', 'unsupported-service', 'Split-joins are not implemented');
}

export function splitJoinOf(program: Program, service: SplitJoin): Step {
  return compileSplitJoin(service, serviceScope(program, service, bindingOf(program, service)));
}
