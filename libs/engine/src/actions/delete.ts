import { EMPTY } from '@busway/xquery';
import { andThen } from '../awaitable';
import { faultCodes } from '../context/fault';
import { compileSelection } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { targetsOf, updating } from './editing';

export const deleteAction: DefinitionOf<'delete'> = {
  failure: updating('Delete', faultCodes.delete),
  compile(action, scope) {
    const { variable, path } = action;
    if (!path?.trim()) return (context) => context.set(variable, EMPTY);
    const select = compileSelection(action, scope);
    return (context) =>
      andThen(select(context), (selection) => {
        if (!selection.length) return;
        const targets = targetsOf(selection, variable, context);
        const parents = new Set(targets.map(({ parent }) => parent));
        for (const target of targets) {
          if (target.parent) target.remove();
          else context.set(context.nameOf(target, variable) ?? variable, EMPTY);
        }
        for (const parent of parents) parent?.joinAdjacentText();
      });
  },
};
