import {
  type CipherGCM,
  createCipheriv,
  createDecipheriv,
  type DecipherGCM,
  type KeyObject,
  randomBytes,
  type X509Certificate,
} from 'node:crypto';
import { createRequire } from 'node:module';
import type { PolicyRules } from '@busway/model';
import { childrenOf, escapeAttribute, parseElement, serialize, type XmlNode } from '@busway/xml';
import { deny } from '../errors';
import { type Envelope, newId } from './envelope';
import { referenceToCertificate, type SessionKey, sha1 } from './key-references';
import { attributes, bytesOf, child, ds, xenc, XENC } from './names';

export type Cipher = NonNullable<PolicyRules['cipher']>;

const RSA_OAEP = `${XENC}rsa-oaep-mgf1p`;
const TAG_BYTES = 16;

/** The library wraps keys. It encrypts content only with a key that it keeps to itself, and here one key has several uses. */
const keyTransport = createRequire(import.meta.url)('xml-encryption') as {
  encryptKeyInfo(key: Buffer, options: object, done: (error: Error | null, keyInfo: string) => void): void;
  decryptKeyInfo(keyInfo: string, options: object): Buffer;
};

function describe(cipher: Cipher): { uri: string; name: string; keyBytes: number; ivBytes: number; isGcm: boolean } {
  const isGcm = cipher.endsWith('gcm');
  const uri = `${isGcm ? 'http://www.w3.org/2009/xmlenc11#' : XENC}${cipher}`;
  return {
    uri,
    name: cipher.replace('aes', 'aes-'),
    keyBytes: Number(cipher.slice(3, 6)) / 8,
    ivBytes: isGcm ? 12 : 16,
    isGcm,
  };
}

const ciphers = (['aes128-cbc', 'aes256-cbc', 'aes128-gcm', 'aes256-gcm'] as const).map(describe);
const method = (uri: string): XmlNode => xenc('EncryptionMethod', ...attributes({ Algorithm: uri }));
const cipherData = (bytes: Buffer): XmlNode => xenc('CipherData', xenc('CipherValue', bytes.toString('base64')));
const cipherValueOf = (node: XmlNode): Buffer => bytesOf(child(child(node, 'CipherData', XENC), 'CipherValue', XENC));
const algorithmOf = (node: XmlNode): string | undefined => child(node, 'EncryptionMethod', XENC).attribute('Algorithm');

/** A new key, and the EncryptedKey that carries it to the holder of a certificate. */
export function newSessionKey(recipient: X509Certificate, cipher: Cipher): { session: SessionKey; element: XmlNode } {
  const secret = randomBytes(describe(cipher).keyBytes);
  let outcome!: Error | string;
  const options = { rsa_pub: recipient.publicKey, pem: recipient.toString(), keyEncryptionAlgorithm: RSA_OAEP };
  keyTransport.encryptKeyInfo(secret, options, (error, keyInfo) => (outcome = error ?? keyInfo));
  if (typeof outcome !== 'string') throw outcome;
  const wrapped = cipherValueOf(child(parseElement(outcome.trim()), 'EncryptedKey', XENC));
  const element = xenc(
    'EncryptedKey',
    ...attributes({ Id: newId() }),
    method(RSA_OAEP),
    ds('KeyInfo', referenceToCertificate(recipient)),
    cipherData(wrapped),
  );
  return { session: { secret, identifier: sha1(wrapped) }, element };
}

export function openSessionKey(encryptedKey: XmlNode, key: KeyObject): SessionKey {
  if (algorithmOf(encryptedKey) !== RSA_OAEP) deny('A key must be encrypted with RSA-OAEP');
  const wrapped = cipherValueOf(encryptedKey);
  const keyInfo = serialize(ds('KeyInfo', xenc('EncryptedKey', method(RSA_OAEP), cipherData(wrapped))));
  const secret = keyTransport.decryptKeyInfo(keyInfo, { key });
  return secret.length < 16 ? deny('The key is too short') : { secret, identifier: sha1(wrapped) };
}

export function encryptedData(
  text: string,
  kind: 'Content' | 'Element',
  { secret }: SessionKey,
  cipher: Cipher,
  keyInfo: XmlNode,
): XmlNode {
  const sized = ciphers.find(({ isGcm, keyBytes }) => isGcm === describe(cipher).isGcm && keyBytes === secret.length);
  const { uri, name, ivBytes, isGcm } = sized ?? deny('The key does not fit AES');
  const iv = randomBytes(ivBytes);
  const encrypter = createCipheriv(name, secret, iv);
  const chunks = [iv, encrypter.update(text, 'utf8'), encrypter.final()];
  if (isGcm) chunks.push((encrypter as CipherGCM).getAuthTag());
  return xenc(
    'EncryptedData',
    ...attributes({ Id: newId(), Type: XENC + kind }),
    method(uri),
    ds('KeyInfo', keyInfo),
    cipherData(Buffer.concat(chunks)),
  );
}

/** Replaces an EncryptedData, or the EncryptedHeader around one, by what it holds, and gives those nodes. */
export function decryptInPlace(
  envelope: Envelope,
  target: XmlNode,
  { secret }: SessionKey,
  gcmOnly: boolean,
): XmlNode[] {
  const data = target.isElement('EncryptedData', XENC) ? target : child(target, 'EncryptedData', XENC);
  const place = data.parent!.name.local === 'EncryptedHeader' ? data.parent! : data;
  const { name, ivBytes, isGcm } =
    ciphers.find(({ uri, isGcm }) => uri === algorithmOf(data) && (isGcm || !gcmOnly)) ??
    deny(`The cipher ${algorithmOf(data)?.slice(0, 80)} is not allowed`);
  const bytes = cipherValueOf(data);
  const decrypter = createDecipheriv(name, secret, bytes.subarray(0, ivBytes)).setAutoPadding(false);
  if (isGcm && bytes.length < ivBytes + TAG_BYTES) deny('The encrypted data is cut short');
  if (isGcm) (decrypter as DecipherGCM).setAuthTag(bytes.subarray(-TAG_BYTES));
  const padded = Buffer.concat([
    decrypter.update(bytes.subarray(ivBytes, isGcm ? -TAG_BYTES : undefined)),
    decrypter.final(),
  ]);
  const padding = isGcm ? 0 : (padded.at(-1) ?? 0);
  if (!isGcm && (padding < 1 || padding > ivBytes)) deny('The message cannot be decrypted');
  const parent = place.parent!;
  const declarations = [...parent.namespacesInScope()]
    .filter(([prefix]) => prefix !== 'xml')
    .map(([prefix, uri]) => ` xmlns${prefix && ':'}${prefix}="${escapeAttribute(uri)}"`);
  const wrapped = [
    Buffer.from(`<clear${declarations.join('')}>`),
    padded.subarray(0, padded.length - padding),
    Buffer.from('</clear>'),
  ];
  const nodes = childrenOf(parseElement(Buffer.concat(wrapped), envelope.site.limits));
  for (const node of nodes) {
    node.remove();
    parent.insert(node, place);
  }
  place.remove();
  return nodes;
}
