import { expect, it } from 'vitest';
import { inline, pair, proxy, run, setBody } from '../testing/run';

it('converts the arguments and the result of a Java callout', async () => {
  const seen = [];
  const java = {
    type: 'java',
    className: 'a.B',
    method: 'public static long f(java.lang.String, org.apache.xmlbeans.XmlObject)',
    arguments: [inline('$body/a'), inline('$body/a')],
    variable: 'r',
  };
  const callJava = async (call) => (
    seen.push(...call.arguments),
    { kind: 'text', type: 'long', value: '9007199254740993' }
  );
  const { xml } = await run([proxy({ flow: [pair(java, setBody('<r>{$r + 2}</r>'))] })], '<a>t</a>', {
    effects: { callJava },
  });
  expect([xml, seen]).toEqual([
    '<r>9007199254740995</r>',
    [
      { kind: 'text', value: 't' },
      { kind: 'xml', value: '<a>t</a>' },
    ],
  ]);
});
