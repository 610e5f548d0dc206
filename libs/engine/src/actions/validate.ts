import type { DefinitionOf } from '../flow/step';
import { unrunnable } from '../unrunnable';

export const validate: DefinitionOf<'validate'> = {
  compile({ type }) {
    throw unrunnable('unsupported', 'unsupported-action', `The action "${type}" is not implemented`);
  },
};
