import { createBundle } from '@busway/model';
import { expect, it } from 'vitest';
import { checkEstate } from './estate';

const wsdl = {
  kind: 'wsdl',
  ref: 'P/Orders',
  file: 'other/Orders.wsdl',
  text: '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"/>',
};
const proxy = {
  kind: 'proxy',
  ref: 'P/In',
  transport: { type: 'http', uri: '/in' },
  binding: { type: 'soap', wsdl: 'P/Orders' },
};

it('calls a resource invalid beside its own WSDL, and incomplete beside one from another copy', async () => {
  const bundle = createBundle([proxy, wsdl]);
  const editions = [bundle.resources, bundle.resources.slice(0, 1)].map((own) => ({ name: 'copy', bundle, own }));
  const { rows } = await checkEstate(editions);
  expect(rows.filter(({ kind }) => kind === 'proxy')).toMatchObject([
    { status: 'invalid' },
    { status: 'incomplete', problems: [{ remedy: expect.stringContaining('other/Orders.wsdl stood in') }] },
  ]);
});
