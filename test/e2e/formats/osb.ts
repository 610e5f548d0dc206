// Writes resources in the shapes that OSB 12c's designer saves.

const bea = 'http://www.bea.com/wli';
const prefixes = Object.entries({
  ser: `${bea}/sb/services`,
  biz: 'http://xmlns.oracle.com/servicebus/business/config',
  bind: `${bea}/sb/services/bindings/config`,
  ts: `${bea}/sb/typesystem/config`,
  tran: `${bea}/sb/transports`,
  http: `${bea}/sb/transports/http`,
  env: `${bea}/config/env`,
  ref: `${bea}/sb/reference`,
  con: `${bea}/sb/pipeline/config`,
  st: `${bea}/sb/stages/config`,
  tf: `${bea}/sb/stages/transform/config`,
  rt: `${bea}/sb/stages/routing/config`,
  xsi: 'http://www.w3.org/2001/XMLSchema-instance',
  d: 'urn:depot',
})
  .map(([prefix, uri]) => `xmlns:${prefix}="${uri}"`)
  .join(' ');

export const document = (root: string, content: string, attributes = ''): string =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<${root} ${prefixes} ${attributes}>\n${content}\n</${root}>\n`;

export interface Service {
  /** The type of the binding, and its children. */
  readonly binding: readonly [type: string, content?: string];
  readonly core?: string;
  readonly gzip?: boolean;
}

const compression = '<http:compression><http:compression-support>true</http:compression-support></http:compression>';

const endpoint = (provider: string, inbound: boolean, uri: string, gzip?: boolean): string => `
  <tran:provider-id>${provider}</tran:provider-id>
  <tran:inbound>${inbound}</tran:inbound>
  <tran:URI><env:value>${uri}</env:value></tran:URI>
  <tran:provider-specific>${gzip ? compression : ''}</tran:provider-specific>`;

export const business = (uri: string, { binding: [type, content = ''], core = '', gzip }: Service): string =>
  document(
    'biz:businessServiceEntry',
    `<biz:coreEntry><biz:binding type="${type}">${content}</biz:binding>${core}</biz:coreEntry>
     <biz:endpointConfig>${endpoint(uri.split(':')[0], false, uri, gzip)}</biz:endpointConfig>`,
  );

const pipelineTypes: Record<string, string> = { REST: 'SOAP', 'abstract XML': 'Any XML', 'native REST': 'Native REST' };

/** A proxy at `/NAME` and its pipeline. */
export function service(name: string, options: Service, router: string, template = ''): Record<string, string> {
  const { binding, core = '', gzip } = options;
  const [type, content = ''] = binding;
  const inner = content.replace(/<bind:wadl [^>]*>/, '').replaceAll('bind:', 'con:');
  return {
    [`Depot/${name}.proxy`]: document(
      'ser:proxyServiceEntry',
      `<ser:coreEntry><ser:binding type="${type}">${content}</ser:binding>${core}
         <ser:invoke ref="Depot/${name}" xsi:type="con:PipelineRef"/></ser:coreEntry>
       <ser:endpointConfig>${endpoint('http', true, `/${name}`, gzip)}</ser:endpointConfig>`,
    ),
    [`Depot/${name}.pipeline`]: document(
      'con:pipelineEntry',
      `<con:coreEntry><con:binding type="${pipelineTypes[type] ?? type}">${inner}</con:binding>
         <con:xqConfiguration><con:snippetVersion>1.0</con:snippetVersion></con:xqConfiguration></con:coreEntry>
       <con:router>${router}</con:router>${template}`,
    ),
  };
}

const context = '<con:context><st:userNsDecl prefix="d" namespace="urn:depot"/></con:context>';

export const stages = (name: string, actions: string): string => `
  <con:pipeline type="request" name="${name}-in">
    <con:stage name="Stage">${context}<con:actions>${actions}</con:actions></con:stage>
  </con:pipeline>
  <con:pipeline type="response" name="${name}-out"/>`;

export const pair = (name: string): string =>
  `<con:pipeline-node name="${name}"><con:request>${name}-in</con:request><con:response>${name}-out</con:response></con:pipeline-node>`;

export const route = (target: string): string => `
  <con:route-node name="Route" error-handler="failed">${context}<con:actions><rt:route>
    <rt:service ref="Depot/${target}" xsi:type="ref:BusinessServiceRef"/><rt:operation passThrough="true"/>
    <rt:outboundTransform/><rt:responseTransform/>
  </rt:route></con:actions></con:route-node>`;

/** The handler of a route, which passes on the service's own fault. */
const replyWithFailure = `
  <con:pipeline type="error" name="failed">
    <con:stage name="Reply"><con:context/><con:actions><st:reply isError="true"/></con:actions></con:stage>
  </con:pipeline>`;

export const flow = (actions: string, end = ''): string =>
  `${stages('Pair', actions)}${end && replyWithFailure}<con:flow>${pair('Pair')}${end}</con:flow>`;

export const xquery = (text: string): string => `<st:xqueryText><![CDATA[${text}]]></st:xqueryText>`;

export const assign = (variable: string, text: string): string =>
  `<tf:assign varName="${variable}"><tf:expr>${xquery(text)}</tf:expr></tf:assign>`;

export const replaceBody = (expression: string): string =>
  `<tf:replace varName="body" contents-only="true"><tf:expr>${expression}</tf:expr></tf:replace>`;
