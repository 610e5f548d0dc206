import { andThen } from '../awaitable';
import { compileChoice } from '../expressions/choice';
import { compileExpression } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';

export const switchAction: DefinitionOf<'switch'> = {
  compile(action, scope, nested) {
    const choose = compileChoice(compileExpression(action.value, scope), action.cases, scope);
    const branches = action.cases.map(({ then }, index) => nested(then, `cases/${index}/then`));
    const otherwise = nested(action.else, 'else');
    return (context) => andThen(choose(context), (index) => (branches[index] ?? otherwise)(context));
  },
};
