import type { FlowNodeOf } from '@busway/model';
import { describe, expect, it } from 'vitest';
import { assign, entry, pipelineOf, query, read } from './testing/xml';

function readActions(xml: string) {
  const { flow, problems } = read<'pipeline'>('X.pipeline', pipelineOf(xml));
  return { actions: (flow[0] as FlowNodeOf<'pair'>).request!.stages[0].actions, problems };
}

describe('actions', () => {
  it.each([
    [assign('a', '\n  1 '), { type: 'assign', variable: 'a', value: { type: 'inline', text: '1', line: 5 } }],
    [
      '<pub:route><service ref="A/B" xsi:type="ProxyRef"/><operation passThrough="true"/></pub:route>',
      { type: 'publish', service: { kind: 'proxy', ref: 'A/B' }, passOperation: true },
    ],
    [
      '<wsCallout><service ref="A/B"/><request><body wrapped="true">$in</body><header/></request><response><payload>out</payload></response></wsCallout>',
      { type: 'callout', input: { body: 'in', wrapped: true }, output: { body: 'out', wrapped: false } },
    ],
    [
      '<validate><wsdl ref="A/W"/><schemaElement>f:book</schemaElement><varName>body</varName></validate>',
      { wsdl: 'A/W', element: { name: 'book', namespace: 'urn:ferry' } },
    ],
    [
      `<routingTable><expression>${query('$k')}</expression><case><operator>not equal to</operator><value>'A'</value><route><service ref="A/B"/></route></case></routingTable>`,
      { type: 'switch', cases: [{ operator: '!=', value: "'A'", then: [{ type: 'route' }] }], else: [] },
    ],
    [
      `<ifThenElse><case><condition><xqueryConditionExpr><boolExpr operator="or"><compExpr operator="="><leftPath>$a</leftPath><rightPath>1</rightPath></compExpr>
       <unaryExpr negative="true"><path>$b</path></unaryExpr></boolExpr></xqueryConditionExpr></condition><actions/></case><default><skip/></default></ifThenElse>`,
      { cases: [{ when: { text: '(($a) = (1)) or (fn:not(($b)))' } }], else: [{ type: 'skip' }] },
    ],
    ['<assign><disabled>true</disabled><expr/></assign>', { type: 'assign', disabled: true }],
  ])('reads %s', (xml, action) => {
    expect(readActions(xml)).toMatchObject({ actions: [action], problems: [] });
  });

  it('keeps and names an unknown action', () => {
    expect(readActions('<teleport/>')).toMatchObject({
      actions: [{ type: 'unsupported', element: 'teleport' }],
      problems: [{ status: 'unsupported', line: 4, column: 1 }],
    });
  });

  it('lets only the action that is wrong fail', () => {
    const { actions } = readActions(
      '<ifThenElse><default><reply><twice/></reply><assign varName="a"/><skip/></default></ifThenElse>',
    );
    expect(actions).toMatchObject([
      {
        type: 'if',
        else: [{ type: 'unsupported', element: 'reply' }, { type: 'unsupported', invalid: true }, { type: 'skip' }],
      },
    ]);
  });

  it('names an unknown option, and a missing expression', () => {
    expect(readActions('<skip><twice/></skip>').problems).toMatchObject([
      { status: 'unsupported', message: expect.stringContaining('<twice>') },
    ]);
    expect(readActions('<assign varName="a"/>').problems).toMatchObject([{ status: 'invalid', line: 4 }]);
  });
});

it('takes a handler that is absent, or that names itself, as none', () => {
  const router = `<coreEntry/><router errorHandler="e"><pipeline type="error" name="e" errorHandler="e"><stage name="S" errorHandler="gone"/></pipeline></router>`;
  expect(read<'pipeline'>('X.pipeline', entry('pipelineEntry', router)).onError).toEqual({
    name: 'e',
    stages: [{ name: 'S', actions: [], line: 3 }],
  });
});

describe('a pipeline made from a template', () => {
  const template = entry(
    'templateEntry',
    `<coreEntry/><router><pipeline type="request" name="in"><stage id="s" name="Fixed"><context><userNsDecl prefix="a" namespace="urn:a"/></context>
    <actions>${assign('kept', '0', 'a1')}<placeholder-node id="actions"/></actions></stage><placeholder-node id="stages"/></pipeline>
    <flow><template-branch-node id="b" type="operation" name="By"><branch-table><main-branch><flow>
    <pipeline-node name="P"><request>in</request></pipeline-node><placeholder-node id="node"/></flow></main-branch></branch-table></template-branch-node></flow></router>`,
  );
  const pipeline = entry(
    'pipelineEntry',
    `<coreEntry/><router><template-overrides><template-branch-override id="b"><branch-node><branch-table>
    <branch name="book"><template-overrides>
      <action-override id="a1"><assign><expr>${query('1')}</expr></assign></action-override>
      <stage-override id="s"><context><userNsDecl prefix="b" namespace="urn:b"/></context></stage-override>
      <placeholder-override id="actions"><actions><skip/></actions></placeholder-override>
      <placeholder-override id="stages"><stage name="Added"/></placeholder-override>
      <placeholder-override id="node"><route-node name="Out"/></placeholder-override>
    </template-overrides></branch><branch name="cancel"/>
    </branch-table></branch-node></template-branch-override></template-overrides></router>
    <template ref="Ferry/T"/>`,
  );

  it('gives each operation its own copy of the flow', () => {
    const { flow, problems } = read<'pipeline'>('X.pipeline', pipeline, { template });
    const fixed = {
      namespaces: { a: 'urn:a', b: 'urn:b' },
      actions: [{ variable: 'kept', value: { text: '1' }, line: 5 }, { type: 'skip' }],
    };
    expect(problems).toEqual([]);
    expect((flow[0] as FlowNodeOf<'operationBranch'>).branches).toMatchObject([
      {
        operation: 'book',
        flow: [{ request: { stages: [fixed, { name: 'Added' }] } }, { type: 'routeNode', name: 'Out' }],
      },
      { operation: 'cancel', flow: [{ request: { stages: [{ actions: [{ value: { text: '0' }, line: 12 }] }] } }] },
    ]);
  });

  it('fails rather than echoes without its template', () => {
    expect(read('X.pipeline', pipeline)).toMatchObject({
      problems: [{ status: 'incomplete' }],
      flow: [{ actions: [{ type: 'unsupported' }] }],
    });
  });
});

it('reads a split-join with the prefixes that its expressions use', () => {
  const process = `<variables><variable name="request" messageType="f:in"/></variables><sequence>
    <receive operation="book" variable="request"><receiveInfo><wsdl ref="Ferry/W" binding="f:B"/></receiveInfo></receive>
    <forEach counterName="i" parallel="yes"><startCounterValue>1</startCounterValue><finalCounterValue>count($request.p/f:seat)</finalCounterValue>
    <scope><faultHandlers><catchAll><empty/></catchAll></faultHandlers><invoke operation="hold" inputVariable="request"><invokeInfo><flow ref="Ferry/Hold"/></invokeInfo></invoke></scope></forEach>
    <assign><copy><from><literal>a"b</literal></from><to variable="request" part="p"/></copy></assign></sequence>`;
  expect(read('X.flow', entry('process', process))).toMatchObject({
    operation: 'book',
    problems: [],
    namespaces: { f: 'urn:ferry' },
    activities: [
      { type: 'receive' },
      {
        parallel: true,
        activities: [
          { catches: [{ activities: [] }], activities: [{ service: { kind: 'split-join', ref: 'Ferry/Hold' } }] },
        ],
      },
      { from: { query: '"a""b"' }, to: { variable: 'request.p' } },
    ],
  });
});
