import { childrenOf, Kind, parseElement, serialize, XML_NAMESPACE, XmlError, type XmlNode } from '@busway/xml';
import { fail } from '@busway/xquery';
import { expanded, isBlank } from '../stylesheet/tag';
import { newDocument, type Run } from './run';

export interface SpaceRule {
  readonly strips: boolean;
  readonly precedence: number;
  readonly priority: number;
  matches(node: XmlNode): boolean;
}

function stripSpace(parent: XmlNode, rules: readonly SpaceRule[], inherited: boolean): void {
  const space = parent.attribute('space', XML_NAMESPACE);
  const preserved = space === undefined ? inherited : space === 'preserve';
  const strips = !preserved && rules.find((rule) => rule.matches(parent))?.strips;
  for (const child of childrenOf(parent)) {
    if (child.kind === Kind.Element) stripSpace(child, rules, preserved);
    else if (strips && child.kind === Kind.Text && isBlank(child.stringValue)) child.remove();
  }
}

/** The document that a stylesheet sees. `rules` are best first. */
export function asSourceDocument(node: XmlNode, rules: readonly SpaceRule[]): XmlNode {
  if (node.kind === Kind.Attribute) fail('XTDE0420', 'An attribute cannot be the input of a stylesheet');
  if (node.kind === Kind.Document && !rules.length) return node;
  const document = node.kind === Kind.Document ? node.copy() : newDocument();
  if (node.kind !== Kind.Document) document.insert(node.copy());
  if (rules.length) stripSpace(document, rules, false);
  return document;
}

/** The result is a tree, so text whose escaping was disabled is read as the markup that it spells. */
function withRawText(result: XmlNode, rawTexts: ReadonlyMap<string, string>): XmlNode {
  const text = serialize(result)
    .replace(/<!--([\da-f-]{36})-->/g, (comment, marker: string) => rawTexts.get(marker) ?? comment)
    .replace(/^\s*<\?xml\s[^>]*>/, '');
  try {
    const document = newDocument();
    for (const child of childrenOf(parseElement(`<result>${text}</result>`))) document.insert(child.copy());
    return document;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    return fail('SERE0003', `With disable-output-escaping the result is not well-formed XML: ${error.reason}`);
  }
}

export function finishResult({ result, rawTexts }: Run, cdataElements: ReadonlySet<string>): XmlNode {
  const document = rawTexts ? withRawText(result, rawTexts) : result;
  for (const element of cdataElements.size ? document.descendants() : []) {
    if (!cdataElements.has(expanded(element.name))) continue;
    for (const child of childrenOf(element)) if (child.kind === Kind.Text) child.markAsCdata();
  }
  return document;
}
