import type { DefinitionOf } from '../flow/step';
import { Unrunnable } from '../unrunnable';

export const unsupported: DefinitionOf<'unsupported'> = {
  compile({ element, reason, invalid }) {
    const message = reason ?? `The action "${element}" is not implemented`;
    // The reader has listed it already, with the status that it deserves.
    const status = invalid ? 'invalid' : 'unsupported';
    throw new Unrunnable({ status, code: `${status}-action`, message }, true);
  },
};
