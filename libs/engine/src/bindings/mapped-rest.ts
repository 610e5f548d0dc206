import { DataError, type RestMethod } from '@busway/formats';
import type { BindingOf } from '@busway/model';
import type { XmlNode } from '@busway/xml';
import type { Program } from '../program';
import { once, unrunnable } from '../unrunnable';
import type { Binding, Exchange, Parts } from './binding';
import { methodsOf, schemasOf } from './definitions';
import { describeRest, methodNamed, refusingBadData, restFault, selectMethod, userMetadata } from './rest-http';
import { parameterValues, RestMapping } from './rest-mapping';
import { soapBinding } from './soap';
import { bodyElement, wrapper } from './wrappers';

function partsOf(nodes: readonly XmlNode[], { flowVersion }: Exchange): Parts {
  return { header: wrapper(flowVersion, 'Header'), body: [wrapper(flowVersion, 'Body', nodes)] };
}

/** REST to the outside, and to the flow the SOAP operations of a WSDL. */
export function mappedRestBinding(program: Program, config: BindingOf<'mappedRest'>, ref: string): Binding {
  const { wsdl, wadl } = config;
  if (!wsdl) throw unrunnable('invalid', 'invalid-binding', 'A mapped REST binding must name its WSDL');
  const inner = soapBinding(program, { ...config, selector: { by: 'soap-body', keys: {} }, enforceWsi: false });
  const methods = once(() => methodsOf(program, wadl));
  const operations = once(() => inner.operations().filter(({ name }) => methodNamed(methods(), name)));
  const mappings = new Map<RestMethod, RestMapping>();
  const mappingOf = (method: RestMethod | undefined): RestMapping => {
    if (!method)
      throw new DataError(
        `The call must name one of the operations ${methods()
          .map(({ operation }) => operation)
          .join(', ')}`,
      );
    if (!mappings.has(method)) {
      const operation = inner.wsdlOperation!(method.operation);
      const message = `${wadl} maps ${method.verb} ${method.path.text} to "${method.operation}", which ${wsdl} does not have`;
      if (!operation) throw unrunnable('invalid', 'unknown-operation', message);
      mappings.set(
        method,
        new RestMapping(method, operation, schemasOf(program, 'wsdl', wsdl), schemasOf(program, 'wadl', wadl)),
      );
    }
    return mappings.get(method)!;
  };
  const called = ({ operation }: Exchange): RestMapping => mappingOf(methodNamed(methods(), operation));
  // Several methods may share an operation, so it is the request that tells which one is being answered.
  const answered = (exchange: Exchange): RestMapping =>
    exchange.request ? mappingOf(selectMethod(methods(), exchange.request).method) : called(exchange);
  return {
    version: inner.version,
    isSoap: false,
    inner,
    operations,
    isOneWay: inner.isOneWay,
    wsdlOperation: inner.wsdlOperation,
    request: {
      format: 'mapped REST',
      decode: (message, exchange) =>
        partsOf(mappingOf(selectMethod(methods(), message).method).readRequest(message, exchange), exchange),
      encode: (parts, exchange) => called(exchange).writeRequest(bodyElement(parts, exchange.flowVersion), exchange),
    },
    response: {
      format: 'mapped REST',
      decode: (message, exchange) => partsOf(called(exchange).readResponse(message, exchange), exchange),
      encode: (parts, exchange) => answered(exchange).writeResponse(bodyElement(parts, exchange.flowVersion), exchange),
    },
    select(message) {
      const { method } = selectMethod(methods(), message);
      const values = refusingBadData(() => parameterValues(method, message));
      const properties = [...values].flatMap(([{ target }, [value]]) =>
        'property' in target && value !== undefined ? [[target.property, value] as const] : [],
      );
      return { operation: method.operation, metadata: userMetadata(properties) };
    },
    systemFault: restFault,
    describe: describeRest(program, ref, wadl, methods),
  };
}
