import { attribute, type Content, Name, vocabulary, type XmlNode } from '@busway/xml';
import { deny } from '../errors';

const WSS_2004 = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
const WSS_11 = 'http://docs.oasis-open.org/wss/oasis-wss-';

export const WSSE = `${WSS_2004}wssecurity-secext-1.0.xsd`;
export const WSSE11 = `${WSS_11}wssecurity-secext-1.1.xsd`;
export const WSU = `${WSS_2004}wssecurity-utility-1.0.xsd`;
export const DS = 'http://www.w3.org/2000/09/xmldsig#';
export const XENC = 'http://www.w3.org/2001/04/xmlenc#';
export const SAML1 = 'urn:oasis:names:tc:SAML:1.0:assertion';
export const SAML2 = 'urn:oasis:names:tc:SAML:2.0:assertion';

export const valueTypes = {
  base64: `${WSS_2004}soap-message-security-1.0#Base64Binary`,
  passwordText: `${WSS_2004}username-token-profile-1.0#PasswordText`,
  passwordDigest: `${WSS_2004}username-token-profile-1.0#PasswordDigest`,
  certificate: `${WSS_2004}x509-token-profile-1.0#X509v3`,
  subjectKeyIdentifier: `${WSS_2004}x509-token-profile-1.0#X509SubjectKeyIdentifier`,
  thumbprint: `${WSS_11}soap-message-security-1.1#ThumbprintSHA1`,
  encryptedKey: `${WSS_11}soap-message-security-1.1#EncryptedKey`,
  encryptedKeySha1: `${WSS_11}soap-message-security-1.1#EncryptedKeySHA1`,
};

export const STR_TRANSFORM = `${WSS_2004}soap-message-security-1.0#STR-Transform`;

export const wsse = vocabulary(WSSE, 'wsse');
export const wsse11 = vocabulary(WSSE11, 'wsse11');
export const wsu = vocabulary(WSU, 'wsu');
export const ds = vocabulary(DS, 'ds');
export const xenc = vocabulary(XENC, 'xenc');

export const attributes = (values: Record<string, string>): Content[] =>
  Object.entries(values).map(([local, value]) => attribute(new Name('', local), value));

export const bytesOf = (node: XmlNode): Buffer => Buffer.from(node.stringValue, 'base64');

/** Two of one kind are refused, since two readers might each take another. */
export function optionalChild(parent: XmlNode, local: string, uri: string): XmlNode | undefined {
  const [first, second] = parent.elements(local, uri);
  return second ? deny(`${parent.name.local} holds more than one ${local}`) : first;
}

export const child = (parent: XmlNode, local: string, uri: string): XmlNode =>
  optionalChild(parent, local, uri) ?? deny(`${parent.name.local} holds no ${local}`);

export function timeOf(text: string): number {
  const timeMs = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,12})?(Z|[+-]\d\d:\d\d)$/.test(text) ? Date.parse(text) : NaN;
  return Number.isNaN(timeMs) ? deny(`"${text.slice(0, 40)}" is not a time with a zone`) : timeMs;
}

export const timeText = (timeMs: number): string => new Date(timeMs).toISOString();
