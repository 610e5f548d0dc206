import { childrenOf, Kind, parseDocument, serialize } from '@busway/xml';
import { compileXslt } from '..';

export const ORDER =
  '<o xmlns:p="urn:p" id="7" xml:lang="en-GB"><!--c--><?pi data?>' +
  '<l n="1" k="a"><q>2</q><v>1.5</v><d> Big  bolt </d></l> ' +
  '<l n="2" k="b"><q>10</q><v>0.25</v><d>nut</d><l n="4" k="a"><q>1</q></l></l> ' +
  '<l n="3" k="a" xml:id="z"><q>0</q><v>x</v><p:e p:f="g">é😀</p:e>tail</l></o>';

export function stylesheet(declarations, version = '1.0', attributes = '') {
  return (
    `<xsl:stylesheet version="${version}" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:p="urn:p" ` +
    `xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:f="urn:f" ${attributes} exclude-result-prefixes="#all">` +
    `${declarations}</xsl:stylesheet>`
  );
}

export const root = (content) => `<xsl:template match="/"><r>${content}</r></xsl:template>`;

const quoted = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

export const valueOf = (expression) => `<xsl:value-of select="${quoted(expression)}"/>`;

export function transform(text, { source = ORDER, options = {}, ...input } = {}) {
  return compileXslt(text, options).transform({ source: parseDocument(source), ...input });
}

export const run = (text, settings) => serialize(transform(text, settings));

/** What two processors must agree on: names, values and order, but not the order of attributes. */
export function shape(node) {
  const name = `{${node.name.uri}}${node.name.local}`;
  if (node.kind > Kind.Element) return `${node.kind}${name}=${node.stringValue}`;
  return [name, node.attributes.map(shape).sort(), childrenOf(node).map(shape)];
}
