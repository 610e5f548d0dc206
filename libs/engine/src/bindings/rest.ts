import type { BindingOf } from '@busway/model';
import type { Program } from '../program';
import { unrunnable } from '../unrunnable';
import type { Binding } from './binding';

export function restBinding(_program: Program, _config: BindingOf<'rest' | 'mappedRest'>): Binding {
  throw unrunnable('unsupported', 'unsupported-binding', 'REST bindings are not implemented');
}
