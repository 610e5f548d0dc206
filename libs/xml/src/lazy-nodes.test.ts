import fc from 'fast-check';
import { expect, it } from 'vitest';
import { childrenOf, element, Name, parseElement, serialize, textNode, XmlNode } from './index';

const { markup } = fc.letrec((tie) => ({
  markup: fc
    .tuple(
      fc.constantFrom('', ' k="1"'),
      fc.array(fc.oneof({ maxDepth: 3 }, fc.constantFrom('\n  ', 'text', '<!--c-->', '<?p?>', '<b/>'), tie('markup')), {
        maxLength: 6,
      }),
    )
    .map(([attributes, content]) => `<a${attributes}>${content.join('')}</a>`),
}));

const shown = (node: XmlNode | null | undefined) => node && serialize(node);

/** Each is done to an element that was reached by element steps alone, and says what it saw. */
const steps: ((node: XmlNode, other: XmlNode) => unknown)[] = [
  (node) => [node.next, node.previous].map(shown),
  (node) => [node.firstChild, node.lastChild].map(shown),
  (node) => [node.stringValue, node.childValues('a', ''), shown(node.element('b'))],
  (node, other) => Math.sign(XmlNode.compareOrder(node, other)),
  (node) => childrenOf(node).map((child) => Math.sign(XmlNode.compareOrder(child, node.element() ?? node))),
  (node) => childrenOf(node.copy()).map(shown),
  (node) => node.remove(),
  (node) => node.removeChildren(),
  (node) => node.rename(new Name('', 'renamed')),
  (node) => node.appendText('more'),
  (node) => node.insert(element(new Name('', 'new')), node.element()),
  (node) => node.parent?.insert(textNode('before'), node),
  (node) => node.attributes[0]?.setValue('2'),
];

function buildAll(node: XmlNode): XmlNode {
  childrenOf(node).forEach(buildAll);
  return node;
}

it('a tree whose elements were built first behaves as one that was built whole', () => {
  const plan = fc.array(fc.tuple(fc.nat(steps.length - 1), fc.nat(), fc.nat()), { maxLength: 6 });
  const property = fc.property(markup as fc.Arbitrary<string>, plan, (text, chosen) => {
    const [lazy, whole] = [parseElement(text), buildAll(parseElement(text))].map((root) => {
      const seen = chosen.map(([step, one, other]) => {
        const nodes = [root, ...root.descendants()];
        return steps[step](nodes[one % nodes.length], nodes[other % nodes.length]);
      });
      return [seen, serialize(root)];
    });
    expect(lazy).toEqual(whole);
  });
  fc.assert(property, { seed: 10, numRuns: 2000 });
});
