import type { DefinitionOf } from '../flow/step';
import { unrunnable } from '../unrunnable';

export const resume: DefinitionOf<'resume'> = {
  compile(_action, { inHandler }) {
    if (!inHandler) throw unrunnable('invalid', 'misplaced-action', 'Resume can stand only in an error handler');
    return () => 'resume';
  },
};
