import { isNcName, Kind } from '@busway/xml';
import type { ItemTest, Lexical, NodeTest, SequenceTypeSyntax } from './ast';
import type { Scanner } from './scanner';
import { normalizeSpace } from '../values/text';

export const kindsByKeyword: ReadonlyMap<string, Kind | undefined> = new Map([
  ['node', undefined],
  ['text', Kind.Text],
  ['comment', Kind.Comment],
  ['processing-instruction', Kind.Instruction],
  ['document-node', Kind.Document],
  ['element', Kind.Element],
  ['attribute', Kind.Attribute],
  ['schema-element', Kind.Element],
  ['schema-attribute', Kind.Attribute],
]);

function instructionTarget(scanner: Scanner): Lexical {
  const at = scanner.skip();
  const local = scanner.seesString() ? normalizeSpace(scanner.string()) : scanner.ncName();
  if (!isNcName(local)) scanner.fail('This is not the name of a processing instruction', at, 'XPTY0004');
  return { prefix: '', local, at };
}

function namedTest(scanner: Scanner, kind: Kind): NodeTest {
  if (kind === Kind.Attribute && scanner.loose) scanner.take('@');
  const name = scanner.take('*') ? undefined : scanner.qName();
  if (!scanner.take(',') || (scanner.loose && scanner.take('*'))) return { test: 'node', kind, name };
  const annotation = scanner.qName();
  if (kind === Kind.Element && !scanner.take('?') && scanner.loose) scanner.take('nillable');
  return { test: 'node', kind, name, annotation };
}

function testArguments(scanner: Scanner, keyword: string): NodeTest {
  const kind = kindsByKeyword.get(keyword);
  if (keyword.startsWith('schema-')) return { test: 'node', kind, name: scanner.qName(), fromSchema: true };
  if (scanner.peek() === ')') return { test: 'node', kind };
  if (kind === Kind.Element || kind === Kind.Attribute) return namedTest(scanner, kind);
  if (kind === Kind.Instruction) return { test: 'node', kind, name: instructionTarget(scanner) };
  if (kind !== Kind.Document) return { test: 'node', kind };
  return { test: 'node', kind, root: kindTest(scanner, scanner.oneOf('element', 'schema-element')) };
}

/** Reads the parentheses after a keyword of `kindsByKeyword`. */
export function kindTest(scanner: Scanner, keyword: string): NodeTest {
  scanner.expect('(');
  const test = testArguments(scanner, keyword);
  scanner.expect(')');
  return test;
}

function itemTest(scanner: Scanner): ItemTest {
  if (scanner.takeAll('item', '(', ')')) return { test: 'item' };
  const name = scanner.qName();
  if (!name.prefix && kindsByKeyword.has(name.local) && scanner.peek() === '(') return kindTest(scanner, name.local);
  return { test: 'atomic', name };
}

export function sequenceType(scanner: Scanner): SequenceTypeSyntax {
  if (scanner.takeAll('empty-sequence', '(', ')') || (scanner.loose && scanner.takeAll('empty', '(', ')'))) {
    return { item: { test: 'empty' }, occurrence: '' };
  }
  const item = itemTest(scanner);
  return { item, occurrence: (['?', '*', '+'] as const).find((mark) => scanner.take(mark)) ?? '' };
}

export function typeDeclaration(scanner: Scanner): SequenceTypeSyntax | undefined {
  return scanner.take('as') ? sequenceType(scanner) : undefined;
}
