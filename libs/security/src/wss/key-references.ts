import { createHash, X509Certificate } from 'node:crypto';
import { attribute, Name, type XmlNode } from '@busway/xml';
import { deny } from '../errors';
import type { Envelope } from './envelope';
import { attributes, bytesOf, DS, optionalChild, valueTypes, wsse, WSSE, WSSE11, XENC } from './names';

/** The key that a client made for one request and its answer. */
export interface SessionKey {
  readonly secret: Buffer;
  /** The SHA-1 of its encrypted form, by which an answer names it. */
  readonly identifier: Buffer;
}

export const sha1 = (bytes: Uint8Array): Buffer => createHash('sha1').update(bytes).digest();

const SUBJECT_KEY_IDENTIFIER = Buffer.from('0603551d0e04', 'hex');

function subjectKeyIdentifier({ raw }: X509Certificate): Buffer | undefined {
  const at = raw.indexOf(SUBJECT_KEY_IDENTIFIER);
  const lengthAt = at + SUBJECT_KEY_IDENTIFIER.length + 2;
  return at < 0 ? undefined : raw.subarray(lengthAt + 1, lengthAt + 1 + raw[lengthAt]);
}

const keyIdentifier = (type: string, value: Buffer): XmlNode =>
  wsse('KeyIdentifier', ...attributes({ EncodingType: valueTypes.base64, ValueType: type }), value.toString('base64'));

const tokenType = (): XmlNode => attribute(new Name(WSSE11, 'TokenType', 'wsse11'), valueTypes.encryptedKey);

export const referenceToCertificate = ({ raw }: X509Certificate): XmlNode =>
  wsse('SecurityTokenReference', keyIdentifier(valueTypes.thumbprint, sha1(raw)));

export const referenceToToken = (id: string, type: string): XmlNode =>
  wsse(
    'SecurityTokenReference',
    type === valueTypes.encryptedKey ? tokenType() : undefined,
    wsse('Reference', ...attributes({ URI: `#${id}`, ValueType: type })),
  );

export const referenceToSession = ({ identifier }: SessionKey): XmlNode =>
  wsse('SecurityTokenReference', tokenType(), keyIdentifier(valueTypes.encryptedKeySha1, identifier));

/** The element that a SecurityTokenReference stands for, if it is in the message. */
export function referredToken(envelope: Envelope, reference: XmlNode): XmlNode | undefined {
  const direct = optionalChild(reference, 'Reference', WSSE);
  if (direct) return envelope.byId(direct.attribute('URI'));
  const identifier = optionalChild(reference, 'KeyIdentifier', WSSE);
  return /#SAML(Assertion)?ID$/.test(identifier?.attribute('ValueType') ?? '')
    ? envelope.byId(`#${identifier!.stringValue.trim()}`)
    : undefined;
}

/** What the KeyInfo of a signature names: a certificate, in the message or among `known`, or else the session key. */
export function keyNamedBy(
  envelope: Envelope,
  keyInfo: XmlNode,
  known: readonly X509Certificate[],
): X509Certificate | 'session' {
  const holder = optionalChild(keyInfo, 'SecurityTokenReference', WSSE) ?? keyInfo;
  const token = holder === keyInfo ? undefined : referredToken(envelope, holder);
  if (token?.isElement('EncryptedKey', XENC)) return 'session';
  if (token && !token.isElement('BinarySecurityToken', WSSE)) deny(`A key in a ${token.name.local} is not supported`);
  const identifier = optionalChild(holder, 'KeyIdentifier', WSSE);
  const type = identifier?.attribute('ValueType');
  if (type === valueTypes.encryptedKeySha1) return 'session';
  const data = optionalChild(holder, 'X509Data', DS);
  const embedded = token ?? (type === valueTypes.certificate ? identifier : data?.element('X509Certificate', DS));
  if (embedded) return new X509Certificate(bytesOf(embedded));
  const serial = data?.find('X509IssuerSerial', 'X509SerialNumber')?.stringValue.trim();
  const isNamed = (certificate: X509Certificate): boolean | undefined => {
    if (type === valueTypes.thumbprint) return sha1(certificate.raw).equals(bytesOf(identifier!));
    if (type === valueTypes.subjectKeyIdentifier)
      return subjectKeyIdentifier(certificate)?.equals(bytesOf(identifier!));
    return BigInt(`0x${certificate.serialNumber.replace('-', '')}`).toString() === serial;
  };
  return known.find(isNamed) ?? deny('The signature names a certificate that is not known');
}
