import type { ActionOf } from '@busway/model';
import { Kind, type XmlNode } from '@busway/xml';
import { isNode } from '@busway/xquery';
import { andThen } from '../awaitable';
import { faultCodes } from '../context/fault';
import { compileExpression, compileSelection } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { cannotEdit, nodesFor, put, targetsOf, updating } from './editing';

function insertAt(target: XmlNode, where: ActionOf<'insert'>['where'], nodes: XmlNode[]): void {
  if (where === 'first-child' || where === 'last-child') {
    if (target.kind !== Kind.Element) throw cannotEdit('Only an element can be given children');
    return put(nodes, target, where === 'first-child' ? target.firstChild : null);
  }
  if (!target.parent) throw cannotEdit(`Nothing can be inserted ${where} the root of a variable`);
  if (target.kind === Kind.Attribute && nodes.some(({ kind }) => kind !== Kind.Attribute)) {
    throw cannotEdit(`Only an attribute can be inserted ${where} an attribute`);
  }
  put(nodes, target.parent, target.kind === Kind.Attribute ? null : where === 'before' ? target : target.next);
}

export const insert: DefinitionOf<'insert'> = {
  failure: updating('Insert', faultCodes.insert),
  compile(action, scope) {
    const evaluate = compileExpression(action.value, scope, true);
    const select = compileSelection(action, scope);
    return (context) =>
      andThen(evaluate(context), (value) =>
        andThen(select(context), (selection) => {
          const targets = targetsOf(selection, action.variable, context);
          for (const [index, target] of targets.entries()) {
            insertAt(target, action.where, nodesFor(value, index === targets.length - 1));
          }
          if (value.every((item) => isNode(item) && item.kind !== Kind.Text)) return;
          const into = action.where.endsWith('child');
          for (const parent of new Set(targets.map((target) => (into ? target : target.parent))))
            parent?.joinAdjacentText();
        }),
      );
  },
};
