import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Forge from 'node-forge';

export interface KeyPair {
  readonly certificate: X509Certificate;
  /** The certificate, and those that lead from it to its authority. */
  readonly chain: readonly X509Certificate[];
  /** Absent for a partner's certificate. */
  readonly privateKey?: KeyObject;
}

/** Every certificate of a PEM file, or the one of a DER file. */
export function certificatesIn(bytes: Buffer): X509Certificate[] {
  const blocks = bytes.toString('latin1').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  return (blocks ?? [bytes]).map((block) => new X509Certificate(block));
}

export function pairOf(certificates: X509Certificate[], privateKey: KeyObject | undefined): KeyPair {
  const certificate = privateKey ? certificates.find((one) => one.checkPrivateKey(privateKey)) : certificates[0];
  if (!certificate) throw new Error('no certificate belongs to the key');
  const issuers = (issued: X509Certificate, known: X509Certificate[]): X509Certificate[] => {
    const issuer = certificates.find((one) => !known.includes(one) && issued.checkIssued(one));
    return issuer ? issuers(issuer, [...known, issuer]) : known;
  };
  return { certificate, privateKey, chain: issuers(certificate, [certificate]) };
}

/** A file with several keys gives the one whose friendly name is `alias`. */
export function readPkcs12(bytes: Buffer, passphrase: string, alias: string): KeyPair {
  const { asn1, pkcs12, pki } = createRequire(import.meta.url)('node-forge') as typeof Forge;
  const der = (value: Forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1');
  const store = pkcs12.pkcs12FromAsn1(asn1.fromDer(bytes.toString('latin1')), passphrase);
  const bags = store.safeContents.flatMap(({ safeBags }) => safeBags);
  const keys = bags.filter(({ type }) => type === pki.oids.pkcs8ShroudedKeyBag || type === pki.oids.keyBag);
  const bag =
    keys.length === 1
      ? keys[0]
      : keys.find(({ attributes }) => attributes.friendlyName?.[0].toLowerCase() === alias.toLowerCase());
  if (!bag && keys.length) throw new Error(`none of its ${keys.length} keys is named ${alias}`);
  const certificates = bags
    .filter(({ type }) => type === pki.oids.certBag)
    .map((one) => new X509Certificate(der(one.cert ? pki.certificateToAsn1(one.cert) : one.asn1)));
  const privateKey =
    bag &&
    createPrivateKey(bag.key ? pki.privateKeyToPem(bag.key) : { key: der(bag.asn1), format: 'der', type: 'pkcs8' });
  return pairOf(certificates, privateKey);
}

const isValidAt = ({ validFrom, validTo }: X509Certificate, nowMs: number): boolean =>
  Date.parse(validFrom) <= nowMs && nowMs <= Date.parse(validTo);

/** It is in date, and is one of `trusted` or was issued by one of them. */
export function isTrusted(certificate: X509Certificate, trusted: readonly X509Certificate[], nowMs: number): boolean {
  const vouches = (anchor: X509Certificate): boolean =>
    anchor.raw.equals(certificate.raw) ||
    (anchor.ca && isValidAt(anchor, nowMs) && certificate.checkIssued(anchor) && certificate.verify(anchor.publicKey));
  return isValidAt(certificate, nowMs) && trusted.some(vouches);
}

/** The user that a certificate names: its common name, if it has exactly one. */
export function commonNameOf(certificate: X509Certificate): string {
  const name: unknown = certificate.toLegacyObject().subject?.CN;
  return typeof name === 'string' ? name : '';
}
