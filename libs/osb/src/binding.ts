import type { bindingSchema, MessageType, OperationSelector, QualifiedName } from '@busway/model';
import type { z } from 'zod';
import type { Cursor } from './cursor';

const bindingTypes = {
  SOAP: 'soap',
  'abstract SOAP': 'soap',
  'Any SOAP': 'soap',
  XML: 'xml',
  'abstract XML': 'xml',
  'Any XML': 'xml',
  Mixed: 'messaging',
  Messaging: 'messaging',
  REST: 'mappedRest',
  'native REST': 'rest',
} as const;

const selectorTypes = {
  'SOAP body': 'soap-body',
  'SOAP action': 'soap-action',
  'WS-Addressing': 'ws-addressing',
  'SOAP header': 'soap-header',
  'Transport Header': 'transport-header',
  'Payload Type': 'payload-type',
} as const;

function readName(holder: Cursor): QualifiedName | undefined {
  const name = holder.text('name');
  const namespace = holder.text('namespace') ?? '';
  return name === undefined ? undefined : { name, namespace };
}

function readSelector(selector: Cursor): OperationSelector | undefined {
  if (!selector.exists) return undefined;
  const mappings = selector
    .children('mapping')
    .map((mapping) => [mapping.attribute('operation'), mapping.attribute('value')]);
  return {
    by: selector.choice(selector.attribute('type'), selectorTypes) ?? 'soap-body',
    header: selector.text('headerName', 'header-name', 'header') ?? selector.attribute('headerName'),
    path: selector.text('xpath', 'xpathText'),
    keys: Object.fromEntries(mappings.filter(([operation, key]) => operation && key)),
  };
}

function readMessageType(side: Cursor): MessageType {
  const schema = side.child('schema');
  const formats = { Text: 'text', XML: 'xml', MFL: 'mfl', Binary: 'binary', Java: 'java', None: 'none' } as const;
  return {
    format: side.choice(side.attribute('type'), formats) ?? 'none',
    mfl: side.ref('mfl'),
    schema: schema.attribute('ref'),
    element: schema.qualifiedName(schema.attribute('element') ?? ''),
    schemaType: schema.qualifiedName(schema.attribute('type') ?? ''),
  };
}

export function readBinding(core: Cursor): z.input<typeof bindingSchema> {
  const binding = core.child('binding');
  const type = binding.choice(binding.attribute('type'), bindingTypes) ?? 'xml';
  const enforceSchemaOrder = core.child('restConfiguration').flag('enforceSchemaOrder');
  if (type === 'messaging')
    return {
      type,
      request: readMessageType(binding.child('request')),
      response: readMessageType(binding.child('response')),
    };
  const wadl = binding.ref('wadl');
  const contract = {
    wsdl: binding.ref('wsdl'),
    port: readName(binding.child('port')),
    binding: readName(binding.child('binding')),
  };
  const selector = readSelector(binding.child('selector'));
  const soap12 = binding.flagAttribute('isSoap12');
  const enforceWsi = binding.flag('WSI-compliant');
  if (type === 'rest' || (type === 'mappedRest' && !contract.wsdl)) return { type: 'rest', wadl };
  if (type === 'mappedRest')
    return { type, wadl: binding.required(wadl, 'WADL'), ...contract, soap12, enforceSchemaOrder };
  return type === 'soap' ? { type, ...contract, soap12, selector, enforceWsi } : { type, ...contract, selector };
}
