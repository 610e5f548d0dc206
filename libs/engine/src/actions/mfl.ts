import type { DefinitionOf } from '../flow/step';
import { unrunnable } from '../unrunnable';

export const mfl: DefinitionOf<'mfl'> = {
  compile({ type }) {
    throw unrunnable('unsupported', 'unsupported-action', `The action "${type}" is not implemented`);
  },
};
