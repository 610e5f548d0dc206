import { andThen } from '../awaitable';
import { existingRef, mflOf } from '../bindings/definitions';
import { faultCodes } from '../context/fault';
import { compileText } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { unrunnable } from '../unrunnable';
import { compileTranslation, type FormatFor } from './translation';

export const mfl: DefinitionOf<'mfl'> = {
  failure: { code: faultCodes.runtime, describe: () => 'OSB MFL Transform action failed' },
  compile(action, scope) {
    const { program } = scope;
    const fixed = action.mfl && mflOf(program, action.mfl);
    const name = action.dynamic && compileText(action.dynamic, scope);
    if (!fixed && !name) throw unrunnable('invalid', 'invalid-action', 'MFL Transform names no MFL');
    const formatFor: FormatFor = (context) =>
      fixed || andThen(name!(context), (ref) => mflOf(program, existingRef(program, 'mfl', ref)));
    return compileTranslation(action, scope, formatFor, true);
  },
};
