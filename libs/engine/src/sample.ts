import {
  builtinType,
  formatForm,
  mediaKind,
  type Representation,
  type RestMethod,
  type RestParameter,
  sampleElement,
  sampleMessage,
  sampleValue,
  type SchemaSet,
  type SimpleType,
  successOf,
  writePayload,
} from '@busway/formats';
import type { Header, MessageType, Service, ServiceKind, WireMessage } from '@busway/model';
import { element, Name, type XmlNode } from '@busway/xml';
import type { Binding, Encoded, Exchange, Parts } from './bindings/binding';
import { bindingOf } from './bindings/bindings';
import { declaredName, methodsOf, mflOf, schemasOf } from './bindings/definitions';
import { offeredMethods } from './bindings/native-rest';
import { NO_MESSAGE } from './bindings/plain-codecs';
import { methodNamed, offersOf, userMetadata } from './bindings/rest-http';
import { wrapped, wrapper } from './bindings/wrappers';
import type { Direction } from './context/headers';
import { References } from './context/references';
import { ADDRESSING } from './namespaces';
import type { Program } from './program';
import { unrunnable } from './unrunnable';

const anyXml = (): XmlNode => element(new Name('', 'sample'), ['text']);

function parameterSample({ name, type, default: fallback }: RestParameter): string {
  return fallback ?? sampleValue((builtinType(type) ?? builtinType('string')) as SimpleType, name);
}

function messagingSample(program: Program, { format, mfl, schema, element: given }: MessageType): XmlNode | string {
  if (format === 'mfl') return mflOf(program, mfl!).sample();
  if (format !== 'xml') return 'Sample text';
  if (!schema || !given) return anyXml();
  const schemas = schemasOf(program, 'schema', schema);
  return sampleElement(schemas, schemas.element(declaredName(schemas, 'element', given)));
}

function sampleParts(
  program: Program,
  { binding: config }: Service,
  binding: Binding,
  name: string | undefined,
  direction: Direction,
): Parts {
  const { version } = binding;
  if (config.type === 'messaging') return wrapped(version, messagingSample(program, config[direction]));
  const operation = binding.wsdlOperation?.(name);
  if (!operation || !('wsdl' in config) || !config.wsdl) return wrapped(version, anyXml());
  const { headers, body } = sampleMessage(
    schemasOf(program, 'wsdl', config.wsdl),
    operation,
    direction === 'request' ? 'input' : 'output',
  );
  const selector = 'selector' in config ? config.selector : undefined;
  if (direction === 'request' && selector?.by === 'ws-addressing') {
    headers.push(
      element(new Name(ADDRESSING[0], 'Action', 'wsa'), [selector.keys[operation.name] || operation.input.action]),
    );
  }
  return { header: wrapper(version, 'Header', headers), body: [wrapper(version, 'Body', body)] };
}

function nativePayload(representations: readonly Representation[], schemas: SchemaSet | undefined): Encoded {
  const [type] = offersOf(representations);
  if (!type) return NO_MESSAGE;
  const name = representations.find((one) => one.element)?.element;
  const declared = name && schemas?.has('element', name) ? schemas.element(name) : undefined;
  const untyped = mediaKind(type) === 'text' ? anyXml() : element(new Name('', 'sample'), [anyXml()]);
  const { contentType, body } = writePayload(declared ? sampleElement(schemas!, declared) : untyped, type, declared);
  return { body, headers: [['Content-Type', contentType]] };
}

function nativeSample(method: RestMethod | undefined, schemas: SchemaSet | undefined, direction: Direction): Encoded {
  const json = [{ mediaType: 'application/json' }];
  if (direction === 'response') return nativePayload((method && successOf(method))?.representations ?? json, schemas);
  if (!method) return nativePayload(json, schemas);
  const pairs = (style: RestParameter['style']): Header[] =>
    method.parameters
      .filter((parameter) => parameter.style === style)
      .map((parameter) => [parameter.name, parameterSample(parameter)]);
  const { body, headers } = method.verb === 'GET' ? NO_MESSAGE : nativePayload(method.request, schemas);
  const query = formatForm(pairs('query'));
  const path = method.path.expand((name) => new Map(pairs('template')).get(name)).slice(1);
  const metadata = { 'http-method': method.verb, 'relative-URI': path, ...(query && { 'query-string': query }) };
  return { body, headers: [...headers, ...pairs('header')], metadata };
}

function encodeSample(program: Program, service: Service, asked: string | undefined, direction: Direction): Encoded {
  const { binding: config } = service;
  const binding = bindingOf(program, service);
  if (config.type === 'rest') {
    const methods = offeredMethods(program, service);
    return nativeSample(
      methodNamed(methods, asked) ?? methods[0],
      config.wadl ? schemasOf(program, 'wadl', config.wadl) : undefined,
      direction,
    );
  }
  const methods = config.type === 'mappedRest' ? methodsOf(program, config.wadl) : [];
  const names = binding.operations().map(({ name }) => name);
  const operation = asked ?? methods[0]?.operation ?? names[0];
  if (names.length && !names.includes(operation))
    throw unrunnable('invalid', 'unknown-operation', `${service.ref} has no operation "${asked}"`);
  if (direction === 'response' && binding.isOneWay(operation)) return { ...NO_MESSAGE, status: 202 };
  const properties = (methodNamed(methods, operation)?.parameters ?? []).flatMap((parameter) =>
    'property' in parameter.target ? [[parameter.target.property, parameterSample(parameter)] as const] : [],
  );
  const side = { headers: [], metadata: userMetadata(properties) };
  const exchange: Exchange = {
    limits: program.limits,
    references: new References(),
    flowVersion: binding.version,
    operation,
    side,
  };
  const encoded = binding[direction].encode(sampleParts(program, service, binding, operation, direction), exchange);
  const selector = 'selector' in config && direction === 'request' ? config.selector : undefined;
  if (selector?.by !== 'transport-header' || !selector.header) return encoded;
  return { ...encoded, headers: [...encoded.headers, [selector.header, selector.keys[operation] || operation]] };
}

/**
 * A whole message as it would travel, valid against the service's schemas. With no operation it is for the first.
 * Throws an `Unrunnable` or a `DefinitionError` if the service's definitions cannot be used.
 */
export function sampleOf(
  program: Program,
  kind: ServiceKind,
  ref: string,
  operation: string | undefined,
  direction: Direction,
): WireMessage & { readonly status?: number } {
  const {
    body,
    headers,
    metadata,
    status = 200,
  } = encodeSample(program, program.require(kind, ref), operation, direction);
  return direction === 'request'
    ? { body, headers, metadata: { 'http-method': 'POST', ...metadata } }
    : { body, headers, metadata: {}, status };
}
