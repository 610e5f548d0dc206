import { isNcName, Kind, Name } from '@busway/xml';
import { andThen } from '../awaitable';
import { faultCodes } from '../context/fault';
import { compileSelection } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { unrunnable } from '../unrunnable';
import { cannotEdit, targetsOf, updating } from './editing';

export const rename: DefinitionOf<'rename'> = {
  failure: updating('Rename', faultCodes.rename),
  compile(action, scope) {
    const { variable, name, namespace } = action;
    if (name && !isNcName(name)) throw unrunnable('invalid', 'invalid-name', `"${name}" is not a valid local name`);
    const select = compileSelection(action, scope);
    return (context) =>
      andThen(select(context), (selection) => {
        for (const target of targetsOf(selection, variable, context)) {
          if (target.kind !== Kind.Element) throw cannotEdit('Only an element can be renamed');
          const { uri, local, prefix } = target.name;
          const newUri = namespace ?? uri;
          target.rename(new Name(newUri, name || local, newUri === uri ? prefix : ''));
        }
      });
  },
};
