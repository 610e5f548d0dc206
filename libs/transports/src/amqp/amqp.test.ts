import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lacksBroker, startBroker } from '@busway/test-support/broker';
import type { Server } from '@busway/test-support/daemon';
import { waitFor } from '@busway/test-support/wait';
import { adapterService, contentOf, envelope, field, global } from '../testing/adapters';
import { deploy, Flows, type Resources, textOf } from '../testing/bus';
import { transportContract } from '../testing/contract';

const uri = 'jms://weblogic:7001/jms.Factory/jms.Orders';
const producer = (more = {}): Resources[number] => ({
  kind: 'business',
  ref: 'T/Out',
  transport: { type: 'jms', ...more },
  endpoints: [{ uri }],
});
const consumer = (more = {}, ref = 'T/In'): Resources[number] => ({
  kind: 'proxy',
  ref,
  transport: { type: 'jms', uri, retryCount: 0, ...more },
});

describe.skipIf(lacksBroker())('an AMQP 1.0 broker', () => {
  let server: Server;
  beforeAll(async () => void (server = await startBroker()));
  afterAll(() => server?.stop());
  const siteOf = (queue: string, port = server.port) => ({
    brokers: {
      main: {
        url: `amqp://guest:guest@127.0.0.1:${port}`,
        destinations: {
          'jms/Orders': `/queue/${queue}`,
          'jms/Errors': `/queue/${queue}-errors`,
          'jms/Replies': `/queue/${queue}-replies`,
        },
      },
    },
  });

  transportContract(
    (name, port) => ({
      resources: [producer({ messageType: 'bytes' }), consumer()],
      site: siteOf(name, port),
      keepsFailed: (data) => readdirSync(data, { recursive: true }).some((file) => /error.*\.amqp$/.test(String(file))),
    }),
    () => server.port,
  );

  test('carries JMS headers, retries a failed flow, and then uses the error destination', async () => {
    const errors = 'jms:///factory/jms.Errors';
    const bus = deploy(
      [
        producer(),
        consumer({ retryCount: 1, retryIntervalSeconds: 0, errorDestination: 'jms/Errors' }),
        consumer({ uri: errors }, 'T/Errors'),
      ],
      siteOf('headers'),
    );
    const flows = new Flows();
    flows.flow = ({ service }) => service === 'T/In' && Promise.reject(new Error('refused'));
    textOf(
      await bus.send('T/Out', 'größer', { headers: { JMSCorrelationID: 'c-1', JMSPriority: '7', region: 'north' } }),
    );
    bus.poll(flows);
    await waitFor('the error destination', () => flows.ran.length === 3);
    expect(flows.ran.map(({ service }) => service)).toEqual(['T/In', 'T/In', 'T/Errors']);
    expect(flows.ran[1].firstMessageId).toBe(flows.ran[0].messageId);
    expect(flows.bodies[2]).toBe('größer');
    expect(Object.fromEntries(flows.ran[2].message.headers)).toMatchObject({
      JMSCorrelationID: 'c-1',
      JMSPriority: '7',
      region: 'north',
      JMSDeliveryMode: '2',
    });
  });

  test('gets the reply to a request, or gives up', async () => {
    const response = { uri: 'jms/Replies' };
    const bus = deploy([producer({ response }), consumer({ response })], siteOf('asked'));
    bus.poll(new Flows());
    expect(textOf(await bus.send('T/Out', 'a'))).toBe('a');
    const unheard = deploy([producer({ response: { ...response, timeoutSeconds: 0.1 } })], siteOf('unheard'));
    expect(await unheard.send('T/Out', 'c')).toMatchObject({ cause: 'timeout' });
  });

  test('serves the JMS adapter', async () => {
    const [schema, properties] = [global('Order', field('id')), { DestinationName: 'jms/Orders' }];
    const bus = deploy(
      [
        ...adapterService('T/Out', 'jca://eis/wls/Queue', schema, [
          { name: 'Produce', spec: 'jms.outbound.JmsProduceInteractionSpec', input: 'Order', properties },
        ]),
        ...adapterService('T/In', 'jca://eis/wls/Queue', schema, [
          { name: 'Consume', spec: 'jms.inbound.JmsConsumeActivationSpec', input: 'Order', properties },
        ]),
      ],
      siteOf('adapter'),
    );
    const [flows, headers] = [
      new Flows(),
      { 'jca.jms.JMSProperty.region': 'north', 'jca.jms.JMSCorrelationID': 'c-2' },
    ];
    textOf(await bus.send('T/Out', envelope('Order', '<id>7</id>'), { headers }));
    bus.poll(flows);
    await waitFor('the message', () => flows.ran.length);
    expect([flows.ran[0].operation, contentOf(flows.bodies[0])]).toEqual(['Consume', '<id>7</id>']);
    expect(Object.fromEntries(flows.ran[0].message.headers)).toMatchObject(headers);
  });

  test('refuses a wrong password as a connection error', async () => {
    const { brokers } = siteOf('locked');
    const { send } = deploy([producer()], { brokers: { main: { ...brokers.main, password: 'wrong' } } });
    expect(await send('T/Out', 'x')).toMatchObject({ cause: 'connection' });
  });
});
