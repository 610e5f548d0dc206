import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { attribute, bind, childrenOf, element, Kind, Name, NO_NAME, parseElement, serialize, XmlNode } from './index';

const names = [
  new Name('', 'plain'),
  new Name('urn:a', 'one', 'a'),
  new Name('urn:b', 'two', 'b'),
  new Name('urn:b', 'clash', 'a'),
  new Name('urn:d', 'déjà'),
];
const scopes = [null, bind(null, 'a', 'urn:a'), bind(bind(null, '', 'urn:d'), 'b', 'urn:b')];
const text = fc.string({ unit: fc.constantFrom(...'a1 <&>"]\r\n\té€😀'), maxLength: 6 });
const tag = { name: fc.constantFrom(...names), scope: fc.constantFrom(...scopes) };
const often = (arbitrary, weight) => ({ arbitrary, weight });
const attributeName = fc.oneof(often(fc.constant(names[0]), 20), often(fc.constantFrom(...names.slice(1, 4)), 1));
const attributes = fc.array(fc.tuple(attributeName, text), { maxLength: 2 });
const leaf = fc.record({ ...tag, attributes, content: fc.array(text, { maxLength: 2 }) });
const listOf = (...items) =>
  fc.record({
    ...tag,
    attributes,
    content: fc.array(fc.oneof(...items), { minLength: 15, maxLength: 50, size: 'max' }),
  });
const oddity = fc.constantFrom(
  { comment: 'a\rb' },
  { cdata: '<]]>' },
  { parsed: '<p:x xmlns:p="urn:p"><y/>&lt;</p:x>' },
);
const fieldIn = (scope) => fc.record({ name: tag.name, scope, field: text });
const record = fc.tuple(tag.scope, fc.boolean()).chain(([scope, isPure]) => {
  const field = fieldIn(fc.constant(scope));
  const item = isPure ? field : fc.oneof(often(field, 8), often(fieldIn(tag.scope), 1), often(text, 1));
  return fc.record({ ...tag, attributes, content: fc.array(item, { minLength: 1, maxLength: 70 }) });
});
const tree = listOf(often(leaf, 60), often(record, 20), often(text, 20), often(oddity, 2), often(listOf(leaf), 4));

function build(plan, method) {
  const attributeNodes = plan.attributes.map(([name, value]) => attribute(name, value));
  const node = element(plan.name, attributeNodes, plan.scope);
  for (const item of plan.content) {
    if (typeof item === 'string') node.appendText(item);
    else if (item.comment) node.insert(new XmlNode(Kind.Comment, NO_NAME, null, item.comment));
    else if (item.cdata) node.insert(parseElement('<x><![CDATA[<]]]]><![CDATA[>]]></x>').firstChild.copy());
    else if (item.field !== undefined && method === 'append') node.appendLeaf(item.name, item.scope, item.field);
    else if (item.field !== undefined) node.insert(element(item.name, [item.field], item.scope));
    else node[method](item.parsed ? parseElement(item.parsed) : build(item, method));
  }
  return node;
}

const outline = (node) =>
  node.kind === Kind.Element
    ? [node.name.uri, node.name.qualified, node.attributes.map(outline), childrenOf(node).map(outline)]
    : [node.kind, node.name.uri, node.name.local, node.stringValue];
const sent = (node, options) => outline(parseElement(serialize(node, options)));

const uses = {
  written: sent,
  indented: (node) => sent(node, { indent: true }),
  read: outline,
  'as a string': (node) => node.stringValue,
  copied: (node) => [outline(node.copy()), sent(node.copy()), sent(node)],
  'moved under other bindings': (node) => sent(element(new Name('urn:z', 'z'), [node], bind(null, 'a', 'urn:z'))),
  renamed: (node) => (node.rename(new Name('urn:other', 'other', node.name.prefix)), sent(node)),
  'given another scope': (node) => ((node.scope = bind(node.scope, 'b', 'urn:z')), sent(node)),
  'taken apart': (node) => node.elements().map((child) => (child.remove(), sent(child))),
  emptied: (node) => (node.removeChildren(), node.appendText('x'), sent(node)),
};

describe('an element whose children are packed', () => {
  it.each(Object.entries(uses))('equals a plain tree when %s', (_, use) => {
    let packed = 0;
    const property = fc.property(tree, (plan) => {
      const node = build(plan, 'append');
      if (node.packed) packed++;
      expect(JSON.stringify(use(node))).toBe(JSON.stringify(use(build(plan, 'insert'))));
    });
    fc.assert(property, { seed: 10, numRuns: 30 });
    expect(packed).toBeGreaterThan(10);
  });

  it.each(Object.entries(uses))('or kept as names and texts, equals a plain tree when %s', (_, use) => {
    let inline = 0;
    const property = fc.property(record, (plan) => {
      const [node, plain] = [build(plan, 'append'), build(plan, 'insert')];
      if (node.inlineLeaves) inline++;
      expect(serialize(node)).toBe(serialize(plain));
      expect(JSON.stringify(use(node))).toBe(JSON.stringify(use(plain)));
    });
    fc.assert(property, { seed: 10, numRuns: 200 });
    expect(inline).toBeGreaterThan(50);
  });

  it('keeps text that XML cannot hold, and fails only when it is written', () => {
    const list = element(names[0]);
    for (let count = 0; count < 40; count++) list.append(element(names[0], ['\0']));
    expect(list.stringValue).toHaveLength(40);
    expect(() => serialize(list)).toThrow('U+0000');
  });
});
