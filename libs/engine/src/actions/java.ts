import { mapInTurn } from '../awaitable';
import { faultCodes } from '../context/fault';
import { compileExpression } from '../expressions/expression';
import { failingAs } from '../flow/errors';
import type { DefinitionOf } from '../flow/step';
import { callJava, parseSignature } from '../java';
import { unrunnable } from '../unrunnable';
import { store } from './editing';

export const java: DefinitionOf<'java'> = {
  failure: { code: faultCodes.javaArgument, describe: ({ method }) => `Failed to evaluate an argument of "${method}"` },
  compile(action, scope) {
    const { archive, className, variable, resultAsReference: returnReference } = action;
    const values = action.arguments.map((argument) => compileExpression(argument, scope));
    const method = { archive, className, returnReference, ...parseSignature(action.method) };
    if (method.parameterTypes.length !== values.length) {
      const message = `${method.methodName} takes ${method.parameterTypes.length} arguments, and is given ${values.length}`;
      throw unrunnable('invalid', 'invalid-signature', message);
    }
    const fail = failingAs(faultCodes.javaThrew, `Callout to java method "${action.method}" resulted in exception`);
    return async (context) => {
      const result = await callJava(context, method, await mapInTurn(values, (value) => value(context))).catch(fail);
      if (variable) store(context, variable, result);
    };
  },
};
