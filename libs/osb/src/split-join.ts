import type { Activity, ActivityOf, Namespaces, SplitJoin } from '@busway/model';
import { serialize, type XmlNode } from '@busway/xml';
import { readAction } from './action';
import { type Cursor, nonEmpty } from './cursor';
import { readServiceRef } from './expression';

const BEA_EXTENSIONS = 'http://www.bea.com/bpel/extensions';
const NOT_ACTIVITIES =
  /^(documentation|condition|elseif|else|variables|faultHandlers|partnerLinks|import|importInfo|extensions|(start|final)CounterValue|completionCondition)$/;

type Scope = Pick<ActivityOf<'scope'>, 'variables' | 'activities' | 'catches'>;

class ProcessReader {
  /** Each prefix that an expression uses, as it was first bound. */
  readonly namespaces: Namespaces = {};
  receive?: Cursor;

  /** Collects the prefixes that these expressions use, and returns those that differ from the shared ones. */
  private prefixes(...holders: (XmlNode | undefined)[]): Namespaces | undefined {
    const own: Namespaces = {};
    for (const element of holders.flatMap((holder) => (holder ? [holder, ...holder.descendants()] : []))) {
      if (element.element()) continue;
      for (const [, prefix] of element.stringValue.matchAll(/(?<![\p{L}\d_.-])([\p{L}_][\p{L}\d_.-]*):[\p{L}_*]/gu)) {
        const uri = prefix === 'xml' ? undefined : element.resolveName(`${prefix}:a`)?.uri;
        if (!uri) continue;
        if (!Object.hasOwn(this.namespaces, prefix)) this.namespaces[prefix] = uri;
        else if (this.namespaces[prefix] !== uri) own[prefix] = uri;
      }
    }
    return nonEmpty(own);
  }

  scope(scope: Cursor): Scope {
    const variables = scope.child('variables').children('variable');
    return {
      variables: variables.map((variable) => ({
        name: variable.ignore('documentation').required(variable.attribute('name'), 'name'),
        messageType: variable.qualifiedName(variable.attribute('messageType') ?? ''),
        element: variable.qualifiedName(variable.attribute('element') ?? ''),
        schemaType: variable.qualifiedName(variable.attribute('type') ?? ''),
        initial: variable.child('from').exists ? this.copyEnd(variable.child('from')).query : undefined,
      })),
      activities: this.activities(scope.ignore('partnerLinks', 'import', 'importInfo', 'extensions')),
      catches: scope
        .child('faultHandlers')
        .children()
        .map((handler) => ({
          fault: handler.qualifiedName(handler.attribute('faultName') ?? ''),
          variable: handler.attribute('faultVariable'),
          soapFaultVariable:
            handler.node!.attribute('soapFaultVariable', BEA_EXTENSIONS) ?? handler.attribute('soapFaultVariable'),
          activities: this.activities(handler),
        })),
    };
  }

  private activities(holder: Cursor): Activity[] {
    const parts =
      holder
        .ignore('documentation')
        .node?.elements()
        .filter(({ name }) => !NOT_ACTIVITIES.test(name.local)) ?? [];
    return parts.flatMap((part) => this.activity(holder.reading.at(part)));
  }

  private copyEnd(end: Cursor): ActivityOf<'copy'>['from'] {
    const literal = end.child('literal').ignore().node;
    const variable = [end.attribute('variable'), end.attribute('part')].filter(Boolean).join('.') || undefined;
    this.prefixes(end.node);
    if (!literal) return { variable, query: end.text('query') ?? end.text() };
    const element = literal.element();
    const quoted = `"${literal.stringValue.replaceAll('&', '&amp;').replaceAll('"', '""')}"`;
    return { query: element ? serialize(element).replace(/[{}]/g, '$&$&') : quoted };
  }

  private activity(source: Cursor): Activity[] {
    const common = { name: source.attribute('name'), comment: source.text('documentation'), line: source.line };
    if (source.name === 'sequence') return this.activities(source);
    if (source.name === 'empty') return [];
    if (source.name !== 'assign') return [{ ...this.structured(source), ...common }];
    return source.children().flatMap((step): Activity[] => {
      if (step.name === 'documentation') return [];
      if (step.name === 'copy') {
        const [from, to] = [this.copyEnd(step.child('from')), this.copyEnd(step.child('to'))];
        return [
          {
            type: 'copy',
            from,
            to,
            keepSourceName: step.flagAttribute('keepSrcElementName') ?? false,
            namespaces: this.prefixes(step.node),
            ...common,
          },
        ];
      }
      const comment = step.text('documentation') ?? common.comment;
      const embedded = step.children().filter(({ name }) => name !== 'documentation');
      const actions = embedded.map((action) => ({ ...readAction(action), namespaces: this.prefixes(action.node) }));
      return [{ type: 'actions', actions, name: step.attribute('name') ?? common.name, comment, line: step.line }];
    });
  }

  private structured(source: Cursor): Activity {
    const expression = (holder: Cursor, name: string): string => holder.required(holder.text(name), name);
    const prefixesOf = (...names: string[]): Namespaces | undefined =>
      this.prefixes(...names.map((name) => source.node!.element(name)));
    const fault = source.qualifiedName(source.attribute('faultName') ?? '');
    switch (source.name) {
      case 'receive':
        this.receive ??= source;
        return {
          type: 'receive',
          variable: source.ignore('receiveInfo').required(source.attribute('variable'), 'variable'),
        };
      case 'reply':
        return { type: 'reply', variable: source.attribute('variable'), fault };
      case 'invoke': {
        const info = source.child('invokeInfo');
        const splitJoin = info.ref('flow');
        return {
          type: 'invoke',
          service: splitJoin ? { kind: 'split-join', ref: splitJoin } : readServiceRef(info.child('service')),
          operation: source.attribute('operation'),
          input: source.attribute('inputVariable'),
          output: source.attribute('outputVariable'),
          qos: info.word('qualityOfService', ['best-effort', 'exactly-once']),
        };
      }
      case 'scope':
        return { type: 'scope', ...this.scope(source) };
      case 'flow':
        return { type: 'parallel', branches: source.rest().map((branch) => this.activity(branch)) };
      case 'forEach': {
        const finish = source.child('completionCondition').child('branches');
        return {
          type: 'forEach',
          counter: source.required(source.attribute('counterName'), 'counter'),
          from: expression(source, 'startCounterValue'),
          to: expression(source, 'finalCounterValue'),
          parallel: source.flagAttribute('parallel') ?? false,
          finishAfter: finish.text(),
          countSuccessesOnly: finish.flagAttribute('successfulBranchesOnly') ?? false,
          namespaces: prefixesOf('startCounterValue', 'finalCounterValue', 'completionCondition'),
          activities: this.activities(source),
        };
      }
      case 'if': {
        const cases = [source, ...source.children('elseif')];
        return {
          type: 'if',
          namespaces: this.prefixes(...cases.map(({ node }) => node!.element('condition'))),
          cases: cases.map((branch) => ({ when: expression(branch, 'condition'), then: this.activities(branch) })),
          else: this.activities(source.child('else')),
        };
      }
      case 'while':
      case 'repeatUntil':
        return {
          type: source.name,
          condition: expression(source, 'condition'),
          namespaces: prefixesOf('condition'),
          activities: this.activities(source),
        };
      case 'wait':
        return {
          type: 'wait',
          for: source.text('for'),
          until: source.text('until'),
          namespaces: prefixesOf('for', 'until'),
        };
      case 'throw':
        return {
          type: 'throw',
          fault: fault ?? { name: source.required(undefined, 'fault name'), namespace: '' },
          variable: source.attribute('faultVariable'),
        };
      case 'rethrow':
      case 'exit':
        return { type: source.name };
      default:
        source
          .ignore()
          .report('unsupported', 'unsupported-action', `The activity <${source.name}> is not known to Busway`);
        return { type: 'unsupported', element: source.name };
    }
  }
}

export function readProcess(
  process: Cursor,
): Scope & Pick<SplitJoin, 'operation' | 'namespaces'> & { binding: object } {
  const reader = new ProcessReader();
  const scope = reader.scope(process);
  const receive = reader.receive ?? process;
  const wsdl = receive.child('receiveInfo').child('wsdl');
  return {
    ...scope,
    operation: receive.required(receive.attribute('operation'), 'receive with an operation'),
    binding: {
      type: 'soap',
      wsdl: wsdl.attribute('ref'),
      binding: wsdl.qualifiedName(wsdl.attribute('binding') ?? ''),
      port: wsdl.qualifiedName(wsdl.attribute('port') ?? ''),
    },
    namespaces: nonEmpty(reader.namespaces),
  };
}
