import { envelope } from '@busway/test-support/http';

/** JSON is YAML, so a project can be written as objects. */
export const yamlFiles = (files: Record<string, object | string>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(files).map(([name, content]) => [
      name,
      typeof content === 'string' ? content : JSON.stringify(content),
    ]),
  );

/** Answers with who the caller is and what the flow can see. */
export const whoFlow = [
  {
    replace: {
      contents: true,
      value: `<who>
        <transport>{ data($inbound/ctx:security/ctx:transportClient/ctx:username) }</transport>
        <message>{ data($inbound/ctx:security/ctx:messageLevelClient/ctx:username) }</message>
        <headers>{ for $h in $header/* return local-name($h) }</headers>
        <got>{ string($body) }</got>
        <names>{ data($inbound//tp:user-header/@name) }</names>
      </who>`,
    },
  },
];

export const soapProxy = (path: string, security: object, more: object = {}) => ({
  transport: { http: path },
  binding: 'soap',
  security,
  flow: whoFlow,
  ...more,
});

export const withHeader = (header: string, body = '<pay>10.00</pay>'): string =>
  envelope(body).replace('<s:Body>', `<s:Header>${header}</s:Header><s:Body>`);

/** Has the operations `look` and `pay`, with `attached` in its binding and `onPay` in that operation's. */
export const bankWsdl = (attached = '', onPay = ''): string => {
  const each = (write: (name: string) => string) => ['look', 'pay'].map(write).join('');
  return `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
      xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:b="urn:bank" targetNamespace="urn:bank"
      xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">
    <types><xs:schema targetNamespace="urn:bank">${each((name) => `<xs:element name="${name}" type="xs:string"/>`)}</xs:schema></types>
    ${each((name) => `<message name="${name}"><part name="body" element="b:${name}"/></message>`)}
    <portType name="Bank">${each((name) => `<operation name="${name}"><input message="b:${name}"/><output message="b:${name}"/></operation>`)}</portType>
    <binding name="Bank" type="b:Bank">${attached}<soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
      ${each((name) => `<operation name="${name}">${name === 'pay' ? onPay : ''}<soap:operation soapAction="${name}"/><input><soap:body use="literal"/></input><output><soap:body use="literal"/></output></operation>`)}
    </binding>
  </definitions>`;
};

export const bankRequest = (operation: string): string => `<${operation} xmlns="urn:bank">1</${operation}>`;
