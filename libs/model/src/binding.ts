import { z } from 'zod';
import { flag, mapOf, namespaces, qualifiedNameSchema, refTo, text, variant, xpath } from './fields';

const selectorSchema = z
  .strictObject({
    by: z
      .enum(['soap-body', 'soap-action', 'ws-addressing', 'soap-header', 'transport-header', 'payload-type'])
      .describe('What gives the key.')
      .default('soap-body'),
    header: text('The name of the transport header.').optional(),
    path: xpath('Selects the key in the SOAP Header.').optional(),
    namespaces,
    keys: mapOf(z.string(), 'The key of each operation, where the WSDL does not give it.'),
  })
  .meta({ short: 'by', description: 'How the operation of a request is found.' });

const fromWsdl = {
  wsdl: refTo('wsdl', 'The contract. Without it, any message is accepted.').optional(),
  port: qualifiedNameSchema.describe('The port in the WSDL.').optional(),
  binding: qualifiedNameSchema.describe('The binding in the WSDL. With no port or binding, the first.').optional(),
};

const messageTypeSchema = z
  .strictObject({
    format: z.enum(['none', 'text', 'xml', 'binary', 'mfl', 'java']).describe('What the message is.').default('none'),
    mfl: refTo('mfl', 'Translates it to and from XML.').optional(),
    schema: refTo('schema', 'Describes the XML. Nothing is validated.').optional(),
    element: qualifiedNameSchema.describe('Its element in the schema.').optional(),
    schemaType: qualifiedNameSchema.describe('Its type in the schema.').optional(),
  })
  .meta({ short: 'format' });

const soap12 = flag('SOAP 1.2, not 1.1.');

export const bindingSchema = z
  .discriminatedUnion('type', [
    variant(
      'soap',
      'SOAP envelopes.',
      {
        ...fromWsdl,
        soap12,
        selector: selectorSchema.prefault({}),
        enforceWsi: flag('Checks messages against the WS-I Basic Profile.'),
      },
      'wsdl',
    ),
    variant('xml', 'XML documents.', { ...fromWsdl, selector: selectorSchema.optional() }, 'wsdl'),
    variant('messaging', 'Text, bytes or XML. With no response it is one-way.', {
      request: messageTypeSchema.describe('The request.').prefault({}),
      response: messageTypeSchema.describe('The response.').prefault({}),
    }),
    variant(
      'rest',
      'Native REST: the flow sees the payload as it came.',
      {
        wadl: refTo('wadl', 'The resources and methods. Without it, any request is accepted.').optional(),
      },
      'wadl',
    ),
    variant('mappedRest', 'REST outside, and the SOAP operations of a WSDL inside.', {
      wadl: refTo('wadl', 'Maps each method to an operation.'),
      ...fromWsdl,
      soap12,
      enforceSchemaOrder: flag('Puts JSON properties in the order of the schema.'),
    }),
  ])
  .meta({ shape: 'binding', description: 'What the messages are.' });

export type Binding = z.infer<typeof bindingSchema>;
export type BindingOf<Type extends Binding['type']> = Extract<Binding, { type: Type }>;
export type OperationSelector = z.infer<typeof selectorSchema>;
export type MessageType = z.infer<typeof messageTypeSchema>;
