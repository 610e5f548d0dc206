import { XSD } from '../namespaces';
import type { ComplexType, Facets, SchemaType, SimpleType } from './components';

function range(min?: bigint, max?: bigint): Facets {
  return { ...(min !== undefined && { minInclusive: `${min}` }), ...(max !== undefined && { maxInclusive: `${max}` }) };
}

const signed = (bits: bigint): Facets => range(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n);
const unsigned = (bits: bigint): Facets => range(0n, 2n ** bits - 1n);

const INTEGERS = new Map<string, Facets>([
  ['integer', {}],
  ['long', signed(64n)],
  ['int', signed(32n)],
  ['short', signed(16n)],
  ['byte', signed(8n)],
  ['unsignedLong', unsigned(64n)],
  ['unsignedInt', unsigned(32n)],
  ['unsignedShort', unsigned(16n)],
  ['unsignedByte', unsigned(8n)],
  ['positiveInteger', range(1n)],
  ['nonNegativeInteger', range(0n)],
  ['negativeInteger', range(undefined, -1n)],
  ['nonPositiveInteger', range(undefined, 0n)],
]);

const OTHERS =
  'anySimpleType string normalizedString token language Name NCName NMTOKEN NMTOKENS ID IDREF IDREFS ENTITY ENTITIES ' +
  'QName NOTATION anyURI boolean decimal float double duration dateTime date time gYear gYearMonth gMonth gMonthDay ' +
  'gDay hexBinary base64Binary';

const simpleTypes = new Map<string, SimpleType>(
  [...INTEGERS.keys(), ...OTHERS.split(' ')].map((local) => [
    local,
    { kind: 'simple', name: { uri: XSD, local }, builtin: local, facets: INTEGERS.get(local) ?? {} },
  ]),
);

export const anySimpleType = simpleTypes.get('anySimpleType')!;

export const anyType: ComplexType = {
  kind: 'complex',
  name: { uri: XSD, local: 'anyType' },
  abstract: false,
  mixed: true,
  attributes: [],
  content: { min: 0, max: Infinity, term: { kind: 'any', namespace: '##any', targetNamespace: '', strict: false } },
};

export function builtinType(local: string): SchemaType | undefined {
  return local === 'anyType' ? anyType : simpleTypes.get(local);
}

export type ValueKind = 'integer' | 'decimal' | 'float' | 'boolean' | 'string';

export function valueKind({ builtin }: SimpleType): ValueKind {
  if (INTEGERS.has(builtin)) return 'integer';
  if (builtin === 'decimal' || builtin === 'boolean') return builtin;
  return builtin === 'float' || builtin === 'double' ? 'float' : 'string';
}
