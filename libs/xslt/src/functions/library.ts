import { textNode, type XmlNode } from '@busway/xml';
import { isNode, type Sequence } from '@busway/xquery';
import { FUNCTIONS } from '../compiler/syntax';
import { itemToString } from '../runtime/values';
import { type Definition, type Library, pure } from './definition';
import { oracleLibraries } from './oracle';
import { xsltFunctions } from './xslt';

/** A result tree fragment is already a node here, so only text needs turning into one. */
const nodeSet = pure('items -> nodes', (items: Sequence): XmlNode[] =>
  items.map((item) => (isNode(item) ? item : textNode(itemToString(item)))),
);

let libraries: ReadonlyMap<string, Library> | undefined;

/** The list is made on first use, because some functions import the compiler. */
export function findDefinition(uri: string, local: string): Definition | undefined {
  libraries ??= new Map(
    Object.entries<Library>({
      [FUNCTIONS]: xsltFunctions,
      ...oracleLibraries,
      'http://exslt.org/common': { 'node-set': nodeSet },
      'http://www.oracle.com/XSL/Transform/java': { 'node-set': nodeSet },
      'http://www.oracle.com/XSL/Transform/java/': { 'node-set': nodeSet },
      'http://xml.apache.org/xalan': { nodeset: nodeSet },
      'http://xml.apache.org/xslt': { nodeset: nodeSet },
    }),
  );
  const library = libraries.get(uri);
  return library && Object.hasOwn(library, local) ? library[local] : undefined;
}
