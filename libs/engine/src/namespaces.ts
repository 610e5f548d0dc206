export const CONTEXT = 'http://www.bea.com/wli/sb/context';
export const TRANSPORTS = 'http://www.bea.com/wli/sb/transports';
export const FAULT_DETAILS = 'http://www.bea.com/wli/sb/stages/transform/config';
export const ERRORS = 'http://www.bea.com/wli/sb/errors';
export const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';
export const ADDRESSING = ['http://www.w3.org/2005/08/addressing', 'http://schemas.xmlsoap.org/ws/2004/08/addressing'];
export const BUSWAY_FUNCTIONS = 'urn:busway:functions';

const transports = ['http', 'jms', 'file', 'ftp', 'sftp', 'email', 'mq', 'jca', 'sb', 'ws', 'ejb', 'jejb', 'tuxedo'];

/** The prefixes that inline expressions use without declaring them. */
export const predeclaredPrefixes: Readonly<Record<string, string>> = {
  ...Object.fromEntries(transports.map((name) => [name, `${TRANSPORTS}/${name}`])),
  ctx: CONTEXT,
  tp: TRANSPORTS,
  'soap-env': 'http://schemas.xmlsoap.org/soap/envelope/',
  'soap12-env': 'http://www.w3.org/2003/05/soap-envelope',
  'soap-enc': 'http://schemas.xmlsoap.org/soap/encoding/',
  'soap12-enc': 'http://www.w3.org/2003/05/soap-encoding',
  wsa: ADDRESSING[1],
  wsa05: ADDRESSING[0],
  wsp: 'http://schemas.xmlsoap.org/ws/2004/09/policy',
  wsu: 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd',
  xsd: 'http://www.w3.org/2001/XMLSchema',
  busway: BUSWAY_FUNCTIONS,
};
