import { type AdapterOperation, adapterService, field, global, many, named } from './adapters';
import type { Resources } from './bus';

const column = (tag: string, name: string) => `<${tag} name="${name}" xsi:type="column"/>`;
const direct = (attribute: string, name: string, type = 'java.lang.String') =>
  `<attribute-mapping xsi:type="direct-mapping"><attribute-name>${attribute}</attribute-name>${column('field', name)}<attribute-classification>${type}</attribute-classification></attribute-mapping>`;
const reference = (source: string, target: string) =>
  `<field-reference>${column('source-field', source)}${column('target-field', target)}</field-reference>`;
const descriptor = (name: string, table: string, key: string[], mappings: string, more = '') =>
  `<class-mapping-descriptor><class>Shop.${name}</class><primary-key>${key.map((part) => column('field', part)).join('')}</primary-key>${more}<attribute-mappings>${mappings}</attribute-mappings><tables><table name="${table}"/></tables></class-mapping-descriptor>`;
const key = (tag: string, name: string, base = '<base xsi:type="base-expression"/>') =>
  `<${tag} name="${name}" xsi:type="query-key-expression">${base}</${tag}>`;
const compare = (tag: string, operator: string, left: string, parameter: string) =>
  `<${tag} operator="${operator}" xsi:type="relation-expression">${left}<right xsi:type="parameter-expression">${column('parameter', parameter)}</right></${tag}>`;

const queries = `<querying><queries>
  <query name="all"/>
  <query name="search"><criteria operator="and" xsi:type="logic-expression">
    ${compare('left', 'greaterThan', key('left', 'total'), 'above')}${compare('right', 'like', key('left', 'name', key('base', 'customer')), 'who')}
  </criteria></query>
  <query name="joined"><call xsi:type="sql-call"><sql>SELECT o.*, l.* FROM ORDERS o, ORDER_LINES l WHERE l.ORDER_ID = o.ID AND l.ITEM &lt;> #who</sql></call></query>
</queries></querying><sequencing><sequence-name>ORDER_SEQ</sequence-name><sequence-field name="ORDERS.ID"/></sequencing>`;

export const ordersMappings = `<object-persistence xmlns="http://www.eclipse.org/eclipselink/xsds/persistence" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><class-mapping-descriptors>
${descriptor(
  'Orders',
  'ORDERS',
  ['ID'],
  `${direct('id', 'ID', 'java.lang.Long')}${direct('total', 'TOTAL', 'java.math.BigDecimal')}${direct('placed', 'PLACED', 'java.sql.Timestamp')}
  ${direct('note', '&quot;ORDER&quot;')}${direct('scan', 'SCAN', '[B')}
  <attribute-mapping xsi:type="one-to-one-mapping"><attribute-name>customer</attribute-name><reference-class>Shop.Customers</reference-class>
    <foreign-key>${reference('CUSTOMER_ID', 'ID')}</foreign-key><foreign-key-fields>${column('field', 'CUSTOMER_ID')}</foreign-key-fields></attribute-mapping>
  <attribute-mapping xsi:type="one-to-many-mapping"><attribute-name>linesCollection</attribute-name><reference-class>Shop.Lines</reference-class>
    <private-owned>true</private-owned><target-foreign-key>${reference('ORDER_ID', 'ID')}</target-foreign-key></attribute-mapping>`,
  queries,
)}
${descriptor('Customers', 'CUSTOMERS', ['ID'], direct('id', 'ID', 'java.lang.Long') + direct('name', 'NAME'))}
${descriptor('Lines', 'ORDER_LINES', ['ORDER_ID', 'POS'], direct('pos', 'POS', 'java.lang.Integer') + direct('item', 'ITEM'))}
</class-mapping-descriptors></object-persistence>`;

const schema = `${global('OrdersCollection', many('Orders', 'db:Orders'))}
  <element name="Orders" type="db:Orders"/>
  ${global('Search', field('above') + field('who'))}${global('Key', field('id', 'long'))}
  ${named('Customers', field('id', 'long') + field('name'))}${named('Lines', field('pos', 'int') + field('item'))}
  ${named(
    'Orders',
    `${field('id', 'long')}${field('total', 'decimal')}${field('placed', 'dateTime')}${field('note')}
    <element name="scan" type="base64Binary" minOccurs="0"/>${field('customer', 'db:Customers')}${global('linesCollection', many('Lines', 'db:Lines'))}`,
  )}`;

const mapped = { DescriptorName: 'Shop.Orders', MappingsMetaDataURL: 'Shop-or-mappings.xml' };
const output = 'OrdersCollection';
const read = (name: string, input: string, properties: object): AdapterOperation => ({
  name,
  input,
  output,
  spec: 'db.DBReadInteractionSpec',
  properties: { ...mapped, ...properties },
});

/** `T/Out` reads and writes orders with their customer and lines, and `T/In` polls them if a strategy is given. */
export function ordersServices(polling?: Record<string, string>): Resources {
  const writes = ['insert', 'update', 'merge', 'delete'].map((name) => ({
    name,
    input: output,
    output,
    spec: 'db.DBWriteInteractionSpec',
    properties: { ...mapped, DmlType: name },
  }));
  const reads = [
    ...['all', 'search', 'joined'].map((name) => read(name, 'Search', { QueryName: name })),
    read('byKey', 'Key', { QueryName: 'readObject' }),
    read('byExample', 'Orders', { IsQueryByExample: 'true' }),
  ];
  const receive = {
    name: 'receive',
    input: output,
    spec: 'db.DBActivationSpec',
    properties: { ...mapped, QueryName: 'all', PollingInterval: '0.05', MaxRaiseSize: '1', ...polling },
  };
  return [
    { kind: 'xml', ref: 'T/Shop-or-mappings', text: ordersMappings },
    ...adapterService('T/Out', 'jca://eis/DB/Shop', schema, [...writes, ...reads]),
    ...(polling ? adapterService('T/In', 'jca://eis/DB/Shop', schema, [receive]) : []),
  ];
}
