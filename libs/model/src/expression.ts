import { z } from 'zod';
import { column, line, mapOf, refTo, variant, xquery } from './fields';

const params = mapOf(xquery('Gives the value.'), 'The parameters by name, without the $.');
const input = xquery('Gives the document to transform.').default('$body/*');
const name = xquery('Gives the ref of the resource.');

export const expressionSchema = z
  .discriminatedUnion('type', [
    variant('inline', 'XQuery written in place.', { text: xquery('The query.'), line, column }, 'text'),
    variant('xquery', 'Runs an XQuery resource.', { ref: refTo('xquery', 'The query.'), params, line }, 'ref'),
    variant('xslt', 'Runs a stylesheet.', { ref: refTo('xslt', 'The stylesheet.'), input, params, line }, 'ref'),
    variant('dynamicXquery', 'Runs an XQuery resource that is chosen at run time.', { name, params, line }, 'name'),
    variant('dynamicXslt', 'Runs a stylesheet that is chosen at run time.', { name, input, params, line }, 'name'),
  ])
  .meta({ shape: 'expression' });

export const dialectSchema = z.enum(['1.0', '2004']).describe('XQuery 1.0, or the draft of 2004 that OSB 11g runs.');

/** Its prefixes are the `namespaces` of what encloses it, and its dialect is that of its resource. */
export type Expression = z.infer<typeof expressionSchema>;
export type Dialect = z.infer<typeof dialectSchema>;

export const expression = (description: string): typeof expressionSchema => expressionSchema.describe(description);
