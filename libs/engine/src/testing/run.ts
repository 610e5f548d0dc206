import { createBundle } from '@busway/model';
import { parseElement, serialize } from '@busway/xml';
import { Engine } from '..';

export const SOAP11 = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP12 = 'http://www.w3.org/2003/05/soap-envelope';

export const inline = (text) => ({ type: 'inline', text });
export const assign = (variable, text) => ({ type: 'assign', variable, value: inline(text) });
export const setBody = (text) => ({ type: 'replace', contents: true, value: inline(text) });
export const stages = (...actions) => ({ stages: [{ name: 'S', actions }] });
export const pair = (...actions) => ({ type: 'pair', name: 'P', request: stages(...actions) });
export const routeTo = (ref, more = {}, kind = 'business') => ({
  type: 'routeNode',
  name: 'R',
  actions: [{ type: 'route', service: { kind, ref }, ...more }],
});
export const proxy = (more, ref = 'T/proxy') => ({
  kind: 'proxy',
  ref,
  transport: { type: 'http', uri: `/${ref}` },
  ...more,
});
export const business = (ref, more = {}) => ({
  kind: 'business',
  ref,
  endpoints: [{ uri: 'http://127.0.0.1:9/' }],
  ...more,
});

export const envelope = (body, header = '', namespace = SOAP11) =>
  `<s:Envelope xmlns:s="${namespace}">${header && `<s:Header>${header}</s:Header>`}<s:Body>${body}</s:Body></s:Envelope>`;

export const wire = (body, headers = {}, metadata = {}) => ({
  body: Buffer.from(body),
  headers: Object.entries({ 'Content-Type': 'text/xml', ...headers }),
  metadata,
});

export const answer = (body, status = 200, headers = {}) => ({
  kind: 'answered',
  uri: 'http://127.0.0.1:9/',
  message: wire(body, headers),
  status,
  responseCode: status < 300 ? 0 : 1,
});

export const textOf = (message) => Buffer.from(message.body).toString();

/** A document/literal WSDL in `urn:t` whose operations take `<NAME>` and give `<NAMEResponse>`, or fail with `<oops>`. */
export function wsdl(names, { style = 'document', oneWay = [] } = {}) {
  const parts = (name) =>
    style === 'rpc'
      ? '<part name="a" type="x:string"/><part name="b" type="x:anyType"/>'
      : `<part name="p" element="t:${name}"/>`;
  const each = (write) => names.map((name) => write(name, !oneWay.includes(name))).join('');
  const body = '<s:body use="literal" namespace="urn:t"/>';
  const text = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t">
    <message name="oops"><part name="p" element="t:oops"/></message>
    ${each((name) => [name, `${name}Response`].map((message) => `<message name="${message}">${parts(message)}</message>`).join(''))}
    <portType name="P">${each((name, answers) => `<operation name="${name}"><input message="t:${name}"/>${answers ? `<output message="t:${name}Response"/><fault name="Oops" message="t:oops"/>` : ''}</operation>`)}</portType>
    <binding name="B" type="t:P"><s:binding style="${style}" transport="http://schemas.xmlsoap.org/soap/http"/>
    ${each((name, answers) => `<operation name="${name}"><s:operation soapAction="urn:do:${name}"/><input>${body}</input>${answers ? `<output>${body}</output>` : ''}</operation>`)}</binding></definitions>`;
  return { kind: 'wsdl', ref: 'T/wsdl', text };
}

export const soap = { type: 'soap', wsdl: 'T/wsdl' };

/**
 * Sends one message to `T/proxy`. A business service echoes, unless `backend` answers for it. `request`, `effects`,
 * `options` and `site` are laid over the defaults.
 */
export async function run(resources, message, { backend, request, effects, options, site } = {}) {
  const seen = { calls: [], logs: [], reports: [], alerts: [] };
  let ticks = 0;
  const response = await new Engine(createBundle(resources, site)).run(
    {
      messageId: 'm1',
      service: 'T/proxy',
      qos: 'best-effort',
      message: typeof message === 'string' ? wire(message) : message,
      ...request,
    },
    {
      now: () => Date.UTC(2024, 1, 29) + 1000 * ticks++,
      uuid: () => `uuid-${ticks++}`,
      wallClockMs: () => 0,
      async call(call) {
        seen.calls.push(call);
        if (!call.wait) return { kind: 'accepted' };
        return backend ? backend(call) : { ...answer(''), message: call.message };
      },
      log: (record) => seen.logs.push(record),
      report: (record) => seen.reports.push(record),
      alert: (record) => seen.alerts.push(record),
      ...effects,
    },
    options,
  );
  const text = textOf(response.message);
  return {
    ...response,
    ...seen,
    text,
    /** The reply without its XML declaration. */
    get xml() {
      return serialize(parseElement(text));
    },
    /** The text of each element with this local name. */
    find: (local) =>
      parseElement(`<r>${text.replace(/^<\?xml.*?>/, '')}</r>`)
        .descendants(local)
        .map((node) => node.stringValue),
  };
}

/** Sends one message through a proxy that has only these actions. */
export const runActions = (message, ...actions) => run([proxy({ flow: [pair(...actions)] })], message);

export async function problemsOf(resources) {
  const bundle = createBundle(resources);
  const engine = new Engine(bundle);
  return (await Promise.all(bundle.resources.map((resource) => engine.check(resource)))).flat();
}
