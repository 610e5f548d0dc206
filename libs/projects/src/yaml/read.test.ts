import { findResource } from '@busway/model';
import { describe, expect, it } from 'vitest';
import { readYamlResource } from '../index';
import { load } from '../testing/projects';

const readProxy = (text: string) =>
  readYamlResource({
    kind: 'proxy',
    ref: 'Shop/in/Orders',
    file: 'f',
    bytes: Buffer.from(`transport: local\n${text}`),
  });

it.each(['\r\n', '\r'])('takes %j as a line end', (end) => {
  const text = 'flow:\n  - assign: total\n    value: 1\n';
  expect(readProxy(text.replaceAll('\n', end))).toEqual(readProxy(text));
});

it('reads the short forms', () => {
  const text = `flow:
  - assign: total
    value: 1.10
  - if: $total > 1
    then: [{raise: 007}, skip]
  - log: {xquery: ../Describe, params: {order: $body/*}}
  - route: {proxy: Billing}
    request:
      - headers: {headers: {X-Total: $total}}`;
  const actions = [
    { type: 'assign', variable: 'total', value: { type: 'inline', text: '1.10', line: 4, column: 12 } },
    { type: 'if', cases: [{ then: [{ code: '007' }, { type: 'skip' }] }] },
    { type: 'log', value: { type: 'xquery', ref: 'Shop/Describe', params: { order: '$body/*' } } },
  ];
  const route = {
    service: { kind: 'proxy', ref: 'Shop/in/Billing' },
    request: [{ headers: [{ name: 'X-Total', rule: 'set' }] }],
  };
  expect(readProxy(text)).toMatchObject({
    problems: [],
    flow: [{ request: { stages: [{ actions }] } }, { type: 'routeNode', actions: [route] }],
  });
});

it.each([
  ['flow:\n  - assign: a', 3, /assign needs "value"/],
  ['flow:\n  - log: a\n    levle: info', 4, /Did you mean level/],
  ['flow:\n  - log: a\n    level: loud', 4, /debug, info/],
  ['flow:\n  - route: A\n  - skip', 4, /Nothing can follow/],
  ['flow:\n  - log: *[1]', 3, /quotes/],
  ['target: A\nflow: [skip]', 3, /not both/],
  ['maxConcurrency: many', 2, /number/],
  ['transport: local', 2, /unique/],
  ['flow:\n  - unsupported: teleport', 3, /<teleport> is not known/],
  ['flow:\n\t- skip', 3, /spaces/],
  ['flow: &a [*a]', 2, /limit/],
])('points at the mistake in %j', (text, line, words) => {
  const [problem] = readProxy(text).problems;
  expect([problem.line, `${problem.message} ${problem.remedy}`]).toEqual([line, expect.stringMatching(words)]);
});

it('takes a secret from the environment, or asks for it', async () => {
  const files = { 'Shop/Login.service-account.yaml': 'username: ann\npassword: ${SECRET}' };
  expect((await load(files, { env: { SECRET: '007' } })).resources).toMatchObject([{ password: '007', problems: [] }]);
  expect((await load(files)).resources).toMatchObject([{ problems: [{ status: 'needs-setup', line: 2 }] }]);
});

describe('templates', () => {
  const templates = {
    'Shop/busway-project.yaml': '',
    'Shop/shared/Audit.template.yaml':
      'params: {what: order}\nsteps:\n  - log: "\'saw ${what}\'"\n  - publish: Archive',
    'Shop/shared/Base.template.yaml':
      'params: {path: , work: []}\ntransport: {http: "${path}"}\nflow:\n  - use: Audit\n  - ${work}',
  };

  it('fills in a service and its steps, with refs that start where they are written', async () => {
    const bundle = await load({
      ...templates,
      'Shop/A.proxy.yaml': 'template: ./shared/Base\nwith:\n  path: /a\n  work: [skip, {route: Billing}]',
    });
    const actions = [
      { value: { text: "'saw order'" }, line: 1 },
      { service: { ref: 'Shop/shared/Archive' } },
      { type: 'skip', line: 4 },
    ];
    expect(findResource(bundle, 'proxy', 'Shop/A')).toMatchObject({
      transport: { uri: '/a' },
      flow: [{ request: { stages: [{ actions }] } }, { actions: [{ service: { ref: 'Shop/Billing' } }] }],
    });
  });

  it.each([
    ['template: ./shared/Base', /needs the parameter "path"/],
    ['flow: [{use: ./shared/Audit, with: {wat: 1}}]', /no parameter "wat"/],
    ['flow: [{use: Gone}]', /Shop\/Gone is missing/],
    ['flow: [{use: Loop}]', /uses itself \(in all.zip!Shop\/Loop.template.yaml:1:15\)/],
  ])('refuses %s', async (text, message) => {
    const { unread } = await load({
      ...templates,
      'Shop/Loop.template.yaml': 'steps: [{use: Loop}]',
      'Shop/A.proxy.yaml': text,
    });
    expect(unread[0].problems[0].message).toMatch(message);
  });
});
