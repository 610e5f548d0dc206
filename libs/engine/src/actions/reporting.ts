import { type Expression, logLevels, severities } from '@busway/model';
import { EMPTY, stringValue } from '@busway/xquery';
import { andThen, type Awaitable, mapInTurn } from '../awaitable';
import type { FlowContext } from '../context/flow-context';
import { compileExpression, compileSelection } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { textOf, withoutSecrets } from '../flow/trace';
import type { Scope } from '../scope';

function compileShown(value: Expression | undefined, scope: Scope): (context: FlowContext) => Awaitable<string> {
  const evaluate = value ? compileExpression(value, scope) : (): typeof EMPTY => EMPTY;
  return (context) => andThen(evaluate(context), (items) => withoutSecrets(textOf(items), context.journey));
}

function reaches(scale: readonly string[], value: string, threshold: string): boolean {
  return threshold !== 'off' && scale.indexOf(value) >= scale.indexOf(threshold);
}

export const log: DefinitionOf<'log'> = {
  compile({ value, level, message }, scope) {
    const show = compileShown(value, scope);
    const { kind, ref, settings } = scope.service;
    return (context) => {
      const { effects, options } = context.journey;
      const record = context.record();
      if (!reaches(logLevels, level, options.logLevel?.(kind, ref) ?? settings.logLevel)) return undefined;
      return andThen(show(context), (text) => void effects.log({ ...record, level, annotation: message, text }));
    };
  },
};

export const report: DefinitionOf<'report'> = {
  compile(action, scope) {
    const show = compileShown(action.value, scope);
    const keys = action.keys.map((key) => ({ name: key.name, select: compileSelection(key, scope) }));
    return (context) => {
      const record = context.record();
      if (!scope.service.settings.reports) return undefined;
      const pairs = mapInTurn(keys, ({ name, select }) =>
        andThen(select(context), (items) => [name, items.map(stringValue).join(' ')] as const),
      );
      return andThen(pairs, (found) =>
        andThen(
          show(context),
          (body) =>
            void context.journey.effects.report({
              ...record,
              keys: Object.fromEntries(found),
              body,
              inboundUri: context.inbound.state.uri,
              outboundService: context.outbound?.state.ref,
              outboundUri: context.outbound?.state.uri,
              fault: context.fault?.summary(context.errorPrefix),
            }),
        ),
      );
    };
  },
};

export const alert: DefinitionOf<'alert'> = {
  compile({ value, summary, severity, destination }, scope) {
    const show = compileShown(value, scope);
    return (context) => {
      const record = context.record();
      if (!reaches(severities, severity, scope.service.settings.alertLevel)) return undefined;
      const { effects } = context.journey;
      return andThen(
        show(context),
        (payload) => void effects.alert({ ...record, severity, summary, payload, destination }),
      );
    };
  },
};
