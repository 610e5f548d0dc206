import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { waitFor } from '@busway/test-support/wait';
import { answered, deploy, Flows } from '../testing/bus';

const source = `
export function send({ body, headers, operation }, { uri, properties, admit }) {
  if (operation === 'dial') admit('127.0.0.1', 1414);
  return { body: [uri, properties.channel, headers.region, body].join(), responseCode: operation === 'fail' ? 1 : 0 };
}
export async function poll(deliver, { uri }) {
  await deliver('one', { body: uri });
  await deliver('one', { body: uri });
  await deliver('two', { body: 'next' });
}`;

test("a site's module serves a transport that Busway lacks, both ways", async () => {
  const transport = { type: 'other', provider: 'mq', properties: { channel: 'main' } } as const;
  const bus = deploy(
    [
      { kind: 'business', ref: 'T/Out', transport, endpoints: [{ uri: 'mq://out' }] },
      { kind: 'business', ref: 'T/Replaced', transport: { type: 'module', path: 'mq.js' } },
      { kind: 'proxy', ref: 'T/In', transport: { ...transport, uri: 'mq://in' } },
    ],
    { transports: { mq: 'mq.js' } },
    { redirect: 'http://127.0.0.1:1' },
  );
  writeFileSync(join(bus.directory, 'mq.js'), source);
  expect(answered(await bus.send('T/Out', 'é', { headers: { region: 'north' } }))).toMatchObject({
    text: 'mq://out,main,north,é',
    responseCode: 0,
  });
  expect(answered(await bus.send('T/Replaced', '', { operation: 'fail' })).responseCode).toBe(1);
  expect(await bus.send('T/Out', '', { operation: 'dial' })).toMatchObject({ cause: 'connection' });
  const flows = new Flows();
  bus.poll(flows);
  await waitFor('two messages', () => flows.ran.length === 2);
  expect(flows.bodies).toEqual(['mq://in', 'next']);
});
