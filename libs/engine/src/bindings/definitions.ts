import {
  DataError,
  type NativeFormat,
  type QName,
  readMfl,
  readNxsd,
  readWadl,
  type RestMethod,
  SchemaSet,
  Validator,
} from '@busway/formats';
import { findResource, type QualifiedName, type ResourceOf, type TextResource } from '@busway/model';
import type { XmlNode } from '@busway/xml';
import { isNode, type Item, type Sequence } from '@busway/xquery';
import { documentOf, type Program } from '../program';

function readSchemas(program: Program, resource: TextResource): SchemaSet {
  return new SchemaSet([documentOf(resource)], program.documents);
}

/** The schemas that a schema, WSDL or WADL leads to. */
export function schemasOf(program: Program, kind: 'schema' | 'wsdl' | 'wadl', ref: string): SchemaSet {
  return program.once(readSchemas, program.require(kind, ref));
}

function compileMfl(_program: Program, resource: ResourceOf<'mfl'>): NativeFormat {
  return readMfl(documentOf(resource));
}

export function mflOf(program: Program, ref: string): NativeFormat {
  return program.once(compileMfl, program.require('mfl', ref));
}

export function methodsOf(program: Program, ref: string): readonly RestMethod[] {
  return readWadl(program.document('wadl', ref), program.documents);
}

/** A global element or type, and the resource that leads to it. */
export interface Declaration {
  readonly kind: 'schema' | 'wsdl';
  readonly ref: string;
  readonly space: 'element' | 'type';
  readonly name: QName;
}

/** Equal declarations give equal keys, so each is compiled once. */
function keyOf({ kind, ref, space, name }: Declaration): string {
  return JSON.stringify({ kind, ref, space, name: { uri: name.uri, local: name.local } });
}

function compileValidator(program: Program, key: string): Validator {
  const { kind, ref, space, name } = JSON.parse(key) as Declaration;
  return new Validator(schemasOf(program, kind, ref), space, name);
}

export function validatorOf(program: Program, declaration: Declaration): Validator {
  return program.once(compileValidator, keyOf(declaration));
}

function compileNxsd(program: Program, key: string): NativeFormat {
  const { kind, ref, name } = JSON.parse(key) as Declaration;
  return readNxsd(schemasOf(program, kind, ref), name);
}

export function nxsdOf(program: Program, declaration: Declaration): NativeFormat {
  return program.once(compileNxsd, keyOf(declaration));
}

/** A name with no namespace also finds the declaration with that local name. With no name, it is the first one. */
export function declaredName(schemas: SchemaSet, space: Declaration['space'], given: QualifiedName | undefined): QName {
  const name = { uri: given?.namespace ?? '', local: given?.name ?? '' };
  if (name.uri || schemas.has(space, name)) return name;
  return schemas.names(space).find(({ local }) => !given || local === name.local) ?? name;
}

/** Reads the element with which an expression chooses a declaration. It must exist, since what it names is kept. */
export function chosenDeclaration(program: Program, [choice]: Sequence): Declaration {
  const resource = childNamed(choice, 'schema', 'wsdl', 'nxsd');
  const named = childNamed(choice, 'schemaElement', 'schemaType');
  if (!resource || !named) {
    throw new DataError('The expression must give an element with a schema or wsdl, and a schemaElement or schemaType');
  }
  const kind = resource.name.local === 'wsdl' ? 'wsdl' : 'schema';
  const space = named.name.local === 'schemaType' ? 'type' : 'element';
  const ref = existingRef(program, kind, resource.stringValue);
  const text = (local: string): string => childNamed(named, local)?.stringValue.trim() ?? '';
  const schemas = schemasOf(program, kind, ref);
  const name = declaredName(schemas, space, { name: text('localname'), namespace: text('namespaceURI') });
  if (!schemas.has(space, name))
    throw new DataError(`${ref} has no ${space} "${name.local}" in the namespace "${name.uri}"`);
  return { kind, ref, space, name };
}

function childNamed(parent: Item | undefined, ...locals: string[]): XmlNode | undefined {
  const wanted = locals.map((local) => local.toLowerCase());
  return isNode(parent) ? parent.elements().find(({ name }) => wanted.includes(name.local.toLowerCase())) : undefined;
}

export function existingRef(program: Program, kind: 'schema' | 'wsdl' | 'mfl', text: string): string {
  const resource = findResource(program.bundle, kind, text.trim().replace(/^\//, ''));
  if (!resource) throw new DataError(`There is no ${kind} resource "${text.trim()}"`);
  return resource.ref;
}
