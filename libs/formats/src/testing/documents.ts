import { Documents, type SourceDocument } from '../documents';
import { SchemaSet } from '../xsd/schema-set';

/** Documents whose locations are their ids. */
export function library(files: Record<string, string>) {
  const get = (id: string): SourceDocument => ({ id, text: files[id] });
  return { get, documents: new Documents((_, location) => (location in files ? get(location) : undefined)) };
}

export function schema(content: string, namespace = 'urn:t', attributes = 'elementFormDefault="qualified"') {
  const own = namespace && `targetNamespace="${namespace}" xmlns="${namespace}"`;
  return `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" ${own} ${attributes}>${content}</xs:schema>`;
}

export function schemasOf(main: string, others: Record<string, string> = {}) {
  const { get, documents } = library({ main, ...others });
  return new SchemaSet([get('main')], documents);
}

/** A global element that holds a sequence. */
export function record(name: string, content: string, attributes = '') {
  return `<xs:element name="${name}"><xs:complexType><xs:sequence>${content}</xs:sequence>${attributes}</xs:complexType></xs:element>`;
}

export const named = (local: string, uri = 'urn:t') => ({ uri, local });
