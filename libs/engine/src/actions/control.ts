import { effectiveBooleanValue, EMPTY } from '@busway/xquery';
import { andThen, firstDefined } from '../awaitable';
import { PipelineFault } from '../context/fault';
import { compileChoice } from '../expressions/choice';
import { compileExpression, compileSelection } from '../expressions/expression';
import type { DefinitionOf, Outcome } from '../flow/step';
import { Unrunnable, unrunnable } from '../unrunnable';

export const ifAction: DefinitionOf<'if'> = {
  compile(action, scope, nested) {
    const conditions = action.cases.map(({ when }) => compileExpression(when, scope));
    const branches = action.cases.map(({ then }, index) => nested(then, `cases/${index}/then`));
    const otherwise = nested(action.else, 'else');
    return (context) => {
      const branch = firstDefined(conditions, (condition, index) =>
        andThen(condition(context), (value) => (effectiveBooleanValue(value) ? branches[index] : undefined)),
      );
      return andThen(branch, (step) => (step ?? otherwise)(context));
    };
  },
};

export const switchAction: DefinitionOf<'switch'> = {
  compile(action, scope, nested) {
    const choose = compileChoice(compileExpression(action.value, scope), action.cases, scope);
    const branches = action.cases.map(({ then }, index) => nested(then, `cases/${index}/then`));
    const otherwise = nested(action.else, 'else');
    return (context) => andThen(choose(context), (index) => (branches[index] ?? otherwise)(context));
  },
};

/** The item variable is the selected node itself, so that an edit to it shows in the variable that it came from. */
export const forEach: DefinitionOf<'forEach'> = {
  compile(action, scope, nested) {
    const select = compileSelection(action, scope);
    const body = nested(action.actions, 'actions');
    return (context) =>
      andThen(select(context), (items) => {
        if (action.total) context.set(action.total, [items.length]);
        if (!items.length) context.set(action.item, EMPTY);
        return firstDefined(items, (item, index) => {
          context.set(action.item, [item]);
          if (action.index) context.set(action.index, [index + 1]);
          return body(context) as Outcome | Promise<Outcome>;
        });
      });
  },
};

export const raise: DefinitionOf<'raise'> = {
  compile:
    ({ code, message = '' }) =>
    () => {
      throw new PipelineFault(code, message);
    },
};

export const reply: DefinitionOf<'reply'> = {
  compile:
    ({ failure }) =>
    () =>
      failure ? 'reply-failure' : 'reply',
};

export const skip: DefinitionOf<'skip'> = { compile: () => () => 'skip' };

export const resume: DefinitionOf<'resume'> = {
  compile(_action, { inHandler }) {
    if (!inHandler) throw unrunnable('invalid', 'misplaced-action', 'Resume can stand only in an error handler');
    return () => 'resume';
  },
};

export const unsupported: DefinitionOf<'unsupported'> = {
  compile({ element, reason, invalid }) {
    const message = reason ?? `The action "${element}" is not implemented`;
    // The reader has listed it already, with the status that it deserves.
    const status = invalid ? 'invalid' : 'unsupported';
    throw new Unrunnable({ status, code: `${status}-action`, message }, true);
  },
};
