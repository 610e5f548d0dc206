import { andThen } from '../awaitable';
import { faultCodes } from '../context/fault';
import { compileExpression } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { store, updating } from './editing';

export const assign: DefinitionOf<'assign'> = {
  failure: updating('Assign', faultCodes.assign),
  compile({ variable, value }, scope) {
    const evaluate = compileExpression(value, scope, true);
    return (context) => andThen(evaluate(context), (result) => store(context, variable, result));
  },
};
