import { assign, business, document, flow, pair, replaceBody, route, service, stages, xquery } from './osb';

const xs = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"';
const record = (name: string, fields: string): string =>
  `<xs:element name="${name}"><xs:complexType><xs:sequence>${fields}</xs:sequence></xs:complexType></xs:element>`;
const schema = (content: string, attributes = ''): string =>
  document('xs:schema', content, `${xs} targetNamespace="urn:depot" elementFormDefault="qualified" ${attributes}`);
const schemaImport = '<xs:schema><xs:import namespace="urn:depot" schemaLocation="Parcels.xsd"/></xs:schema>';
const operations = { find: 'key', store: 'parcel' };
const eachOperation = (write: (name: string, input: string) => string): string =>
  Object.entries(operations)
    .map(([name, input]) => write(name, input))
    .join('');
const json = (element: string): string => `<representation mediaType="application/json" element="d:${element}"/>`;

const contracts = {
  'Depot/Parcels.xsd': schema(
    record('key', '<xs:element name="id" type="xs:string"/>') +
      record('missing', '<xs:element name="id" type="xs:string"/>') +
      record(
        'parcel',
        `<xs:element name="id" type="xs:string"/>
         <xs:element name="value" type="xs:decimal" minOccurs="0"/>
         <xs:element name="scan" type="xs:long" minOccurs="0" maxOccurs="unbounded"/>`,
      ),
  ),
  'Depot/Parcels.wsdl': document(
    'definitions',
    `<types>${schemaImport}</types>
     ${['key', 'parcel', 'missing'].map((name) => `<message name="${name}"><part name="request" element="d:${name}"/></message>`).join('')}
     <portType name="Parcels">${eachOperation(
       (name, input) =>
         `<operation name="${name}"><input message="d:${input}"/><output message="d:parcel"/><fault name="missing" message="d:missing"/></operation>`,
     )}</portType>
     <binding name="Parcels" type="d:Parcels">
       <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>${eachOperation(
         (name) =>
           `<operation name="${name}"><soap:operation soapAction="${name}"/><input><soap:body use="literal"/></input><output><soap:body use="literal"/></output></operation>`,
       )}</binding>`,
    `${xs} xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" targetNamespace="urn:depot"`,
  ),
  'Depot/Parcels.wadl': document(
    'application',
    `<doc title="Parcels">RestService</doc>
     <grammars>${schemaImport}</grammars>
     <resources>
       <resource path="/parcels/{id}"><method name="GET" soa:wsdlOperation="find">
         <request><param name="id" style="template" soa:expression="$msg.request/d:id" type="xs:string"/></request>
         <response status="200">${json('parcel')}</response>
         <response status="404" soa:wsdlFaultName="missing">${json('missing')}</response>
       </method></resource>
       <resource path="/parcels"><method name="POST" soa:wsdlOperation="store">
         <request>${json('parcel')}
           <representation mediaType="application/x-www-form-urlencoded" element="d:parcel"/>
           <representation mediaType="multipart/form-data" element="d:parcel"/></request>
         <response status="201">${json('parcel')}</response>
       </method></resource>
     </resources>`,
    `${xs} xmlns="http://wadl.dev.java.net/2009/02" xmlns:soa="http://www.oracle.com/soa/rest"`,
  ),
};

const wsdl = `<bind:wsdl ref="Depot/Parcels"/>
  <bind:binding><bind:name>Parcels</bind:name><bind:namespace>urn:depot</bind:namespace></bind:binding>`;
const soap = { binding: ['SOAP', wsdl] } as const;
const mapped = { binding: ['REST', `${wsdl}<bind:wadl ref="Depot/Parcels"/>`] } as const;
const xml = { binding: ['abstract XML'] } as const;
const rest = { binding: ['native REST'] } as const;
const text = { binding: ['Mixed', '<bind:request type="Text"/><bind:response type="Text"/>'] } as const;
const binary = { binding: ['Mixed', '<bind:request type="Binary"/><bind:response type="Binary"/>'] } as const;
const mflSide = (side: string): string => `<bind:${side} type="MFL"><ts:mfl ref="Depot/Stock"/></bind:${side}>`;
const mtom = (holder: string): string =>
  `<${holder}:xopMtom isEnabled="true"><ser:xopBinary>ByReference</ser:xopBinary></${holder}:xopMtom>`;
const script = (source: string): string =>
  `<tf:javaScript><tf:script><![CDATA[${source}]]></tf:script></tf:javaScript>`;
const restBranch = (name: string, verb: string, path: string): string =>
  `<con:branch name="${name}"><con:path>${path}</con:path><con:verb>${verb}</con:verb><con:flow>${pair(name)}</con:flow></con:branch>`;

const restServices = {
  'Depot/SoapStore.bix': business('http://127.0.0.1:9/soap', soap),
  'Depot/RestStore.bix': business('http://127.0.0.1:9/api', mapped),
  ...service('rest-in', mapped, flow('', route('SoapStore'))),
  ...service('rest-out', soap, flow('', route('RestStore'))),
  ...service(
    'native',
    rest,
    `${stages('Read', assign('id', "string($inbound//tp:user-metadata[@name = 'id']/@value)") + script('process.body = { id: process.id };'))}
     ${stages('Count', script('process.body.count = process.body.scans.length;'))}
     <con:flow><con:branch-node type="rest" name="Branch"><con:context/><con:branch-table>
       ${restBranch('Read', 'GET', '/parcels/{id}')}${restBranch('Count', 'POST', '/parcels')}
       <con:default-branch><con:flow/></con:default-branch>
     </con:branch-table></con:branch-node></con:flow>`,
  ),
};

const mimeServices = {
  'Depot/MtomStore.bix': business('http://127.0.0.1:9/mtom', { ...soap, core: mtom('biz') }),
  'Depot/GzipStore.bix': business('http://127.0.0.1:9/gzip', { ...xml, gzip: true }),
  ...service(
    'attachments',
    soap,
    flow(
      replaceBody(xquery('<d:parcel><d:id>{ count($attachments/ctx:attachment) }</d:id></d:parcel>')),
      route('SoapStore'),
    ),
  ),
  ...service(
    'mtom',
    { ...soap, core: mtom('ser') },
    flow(
      replaceBody(xquery('<d:parcel><d:copy>{ $body//ctx:binary-content }</d:copy></d:parcel>')),
      route('MtomStore'),
    ),
  ),
  ...service('gzip', { ...xml, gzip: true }, flow(replaceBody(xquery('<out>{ $body/* }</out>')), route('GzipStore'))),
};

const translate = (action: string, type: string, source: string, rest: string): string =>
  `<tf:${action}><tf:type>${type}</tf:type><tf:sourceExpr>${xquery(source)}</tf:sourceExpr>${rest}</tf:${action}>`;
const mfl = (type: string, source: string): string =>
  translate(
    'mflTransform',
    type,
    source,
    '<tf:mfl-resource ref="Depot/Stock"/><tf:assign-variable>stock</tf:assign-variable>',
  );
const nxsd = (type: string, source: string): string =>
  translate(
    'nxsdTranslation',
    type,
    source,
    '<tf:nxsd ref="Depot/Rows"/><tf:schemaElement>d:rows</tf:schemaElement><tf:replace-body-content/>',
  );
const total = (items: string): string =>
  `<Stock><Item><Sku>{ string-join(${items}/Sku, '+') }</Sku><Count>{ sum(${items}/Count) }</Count></Item></Stock>`;

const nativeFormats = {
  'Depot/Stock.mfl': `<?xml version='1.0' encoding='windows-1252'?>
<!DOCTYPE MessageFormat SYSTEM 'mfl.dtd'>
<MessageFormat name='Stock' version='2.02'>
  <StructFormat name='Item' delimOptional='n' repeat='*'>
    <FieldFormat name='Sku' type='String' delimRef='' delim=';' delimOptional='n' codepage='windows-1252'/>
    <FieldFormat name='Count' type='Numeric' delimRef='' delim='\\n' delimOptional='n'/>
  </StructFormat>
</MessageFormat>`,
  'Depot/Rows.xsd': schema(
    record(
      'rows',
      `<xs:element name="row" maxOccurs="unbounded"><xs:complexType><xs:sequence>
         <xs:element name="id" type="xs:string" nxsd:style="terminated" nxsd:terminatedBy="," nxsd:quotedBy="&quot;"/>
         <xs:element name="town" type="xs:string" nxsd:style="terminated" nxsd:terminatedBy="\${eol}" nxsd:quotedBy="&quot;"/>
       </xs:sequence></xs:complexType></xs:element>`,
    ),
    'xmlns:nxsd="http://xmlns.oracle.com/pcbpel/nxsd" nxsd:version="NXSD" nxsd:stream="chars" nxsd:encoding="UTF-8"',
  ),
  ...service(
    'mfl',
    { binding: ['Mixed', mflSide('request') + mflSide('response')] },
    flow(replaceBody(xquery(total('$body/Stock/Item')))),
  ),
  ...service(
    'mfl-action',
    binary,
    flow(
      mfl('nonXML-To-XML', '$body/ctx:binary-content') +
        mfl('XML-To-nonXML', total('$stock/Item')) +
        replaceBody(xquery('$stock')),
    ),
  ),
  ...service(
    'nxsd',
    text,
    flow(
      nxsd('Native-To-XML', '$body/text()') + nxsd('XML-To-Native', '<d:rows>{ reverse($body/d:rows/d:row) }</d:rows>'),
    ),
  ),
};

const bpelAssign = (action: string): string =>
  `<assign><extensionAssignOperation>${action}</extensionAssignOperation></assign>`;

const splitJoin = {
  'Depot/Fan.flow': document(
    'process',
    `<partnerLinks><partnerLink name="Fan" partnerLinkType="d:Fan" myRole="Fan"/></partnerLinks>
     <variables><variable name="in" messageType="d:parcel"/><variable name="out" messageType="d:parcel"/></variables>
     <sequence>
       <receive partnerLink="Fan" operation="store" variable="in" createInstance="yes">
         <fl:receiveInfo><fl:wsdl ref="Depot/Parcels" binding="d:Parcels"/></fl:receiveInfo></receive>
       ${bpelAssign(assign('out.request', '<d:parcel/>'))}
       <forEach parallel="yes" counterName="n">
         <startCounterValue>number(1)</startCounterValue><finalCounterValue>count($in.request/d:scan)</finalCounterValue>
         <scope>
           <variables><variable name="ask" messageType="d:key"/><variable name="got" messageType="d:parcel"/></variables>
           <sequence>
             ${bpelAssign(assign('ask.request', '<d:key><d:id>{ data($in.request/d:scan[$n]) }</d:id></d:key>'))}
             <invoke operation="find" partnerLink="Store" inputVariable="ask" outputVariable="got">
               <fl:invokeInfo><fl:service isProxy="false" ref="Depot/SoapStore"/></fl:invokeInfo></invoke>
             ${bpelAssign(`<tf:insert varName="out.request"><tf:location><st:xpathText>.</st:xpathText></tf:location><tf:where>last-child</tf:where><tf:expr>${xquery('$got.request/d:id')}</tf:expr></tf:insert>`)}
           </sequence>
         </scope>
       </forEach>
       <reply partnerLink="Fan" operation="store" variable="out"/>
     </sequence>`,
    'name="Fan" xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable" xmlns:fl="http://www.bea.com/alsb/flow/resources/config"',
  ),
  'Depot/FanOut.bix': business('flow:Depot/Fan', soap),
  ...service('fan', soap, flow('', route('FanOut'))),
};

const expressions = {
  'Depot/busway.yaml': 'limits:\n  expressionTimeoutMs: 1500\n',
  'Depot/Wrap.ptx': document(
    'con:templateEntry',
    `<con:coreEntry><con:binding type="Any XML"/></con:coreEntry>
     <con:router>${flow(
       `<con:placeholder-node id="PlaceholderID_1"/>
        <tf:assign varName="second"><st:id>_ActionId-2</st:id></tf:assign>
        ${replaceBody(xquery('<wrapped>{ $first, $second }</wrapped>'))}`,
     )}</con:router>`,
  ),
  ...service(
    'template',
    xml,
    `<con:template-overrides>
       <con:placeholder-override id="PlaceholderID_1"><con:actions>${assign('first', "'filled'")}</con:actions></con:placeholder-override>
       <con:action-override id="_ActionId-2"><tf:assign><st:id>_ActionId-2</st:id><tf:expr>${xquery("'overridden'")}</tf:expr></tf:assign></con:action-override>
     </con:template-overrides>`,
    '<con:template ref="Depot/Wrap"/>',
  ),
  'Depot/Towns.dvm': `<dvm name="Towns" xmlns="http://xmlns.oracle.com/dvm"><description/>
    <columns><column name="Code"/><column name="Town"/></columns>
    <rows><row><cell>007</cell><cell>Malmö</cell></row><row><cell>7</cell><cell>Lund</cell></row></rows></dvm>`,
  'Depot/Label.xsl': `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
    <xsl:param name="town"/>
    <xsl:template match="/"><label><xsl:value-of select="concat(/parcel/@code, ' ', $town)"/></label></xsl:template>
  </xsl:stylesheet>`,
  ...service(
    'label',
    xml,
    flow(
      replaceBody(`<st:dynamicXsltTransform>
        <st:resourceExpr>concat('Depot/', $body/parcel/@style)</st:resourceExpr><st:input>$body/parcel</st:input>
        <st:param name="town"><st:path>dvm:lookup('Depot/Towns', 'Code', string($body/parcel/@code), 'Town', 'nowhere')</st:path></st:param>
      </st:dynamicXsltTransform>`),
    ),
  ),
  ...service(
    'loop',
    xml,
    flow(
      replaceBody(
        xquery('<r>{ some $a in 1 to xs:int($body/n), $b in 1 to xs:int($body/n) satisfies $a + $b < 0 }</r>'),
      ),
    ),
  ),
  ...service('pattern', xml, flow(replaceBody(xquery("<r>{ matches($body/n, '^(a+)+\\1$') }</r>")))),
  ...service('spin', xml, flow(script('while (true) {}'))),
};

/** A project with a service for each format and language. */
export const depot = { ...contracts, ...restServices, ...mimeServices, ...nativeFormats, ...splitJoin, ...expressions };
