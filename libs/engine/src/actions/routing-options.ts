import type { Expression } from '@busway/model';
import { andThen, mapInTurn } from '../awaitable';
import { faultCodes, PipelineFault } from '../context/fault';
import { compileText } from '../expressions/expression';
import type { DefinitionOf } from '../flow/step';
import { outboundOf, overlaid } from './headers';

export const routingOptions: DefinitionOf<'routingOptions'> = {
  compile(action, scope) {
    const expressions: (Expression | undefined)[] = [
      action.uri,
      action.priority,
      action.relativePath,
      ...Object.values(action.query),
    ];
    const texts = expressions.map((value) => (value ? compileText(value, scope) : (): undefined => undefined));
    return (context) => {
      const evaluated = mapInTurn<(typeof texts)[number], string | undefined>(texts, (text) => text(context));
      return andThen(evaluated, ([uri, priority, relativePath, ...values]) => {
        const outbound = outboundOf(context, 'Routing Options');
        const { state } = outbound;
        if (uri?.trim() === '') throw new PipelineFault(faultCodes.runtime, 'The URI in Routing Options is empty');
        if (priority && !/^\s*\d{1,9}\s*$/.test(priority)) {
          throw new PipelineFault(faultCodes.runtime, `The priority "${priority}" is not a whole number`);
        }
        const metadata = { ...state.request.metadata };
        const query = Object.keys(action.query).map((name, index): [string, string] => [name, values[index]!]);
        if (query.length) metadata['query-string'] = String(new URLSearchParams(query));
        if (action.method) metadata['http-method'] = action.method;
        if (relativePath !== undefined) metadata['relative-URI'] = relativePath;
        const headers = overlaid(
          state.transport,
          state.request.headers,
          action.accept ? [['Accept', action.accept]] : [],
        );
        outbound.update({
          uri: uri?.trim() ?? state.uri,
          mode: action.mode ?? state.mode,
          qos: action.qos ?? state.qos,
          retryCount: action.retryCount ?? state.retryCount,
          retryInterval: action.retryIntervalSeconds ?? state.retryInterval,
          priority: priority ? Number(priority) : state.priority,
          request: { headers, metadata },
        });
      });
    };
  },
};
