import type { X509Certificate } from 'node:crypto';
import { parseElement, serialize, type XmlNode } from '@busway/xml';
import type { OwnKey } from '../keystore';
import type { Demands } from '../policies/policy-set';
import { encryptedData, newSessionKey } from './encryption';
import { ensureId, type Envelope, idOf } from './envelope';
import { referenceToSession, referenceToToken, type SessionKey } from './key-references';
import { attributes, bytesOf, valueTypes, wsse, WSSE, wsse11, xenc } from './names';
import { signatureOver } from './signature';
import { timestamp } from './tokens';

export interface Protection {
  readonly demands: Demands;
  readonly token?: XmlNode;
  /** Signs the message, or under a symmetric policy that signature. */
  readonly signingKey?: OwnKey;
  readonly recipient?: X509Certificate;
  /** For an answer under a symmetric policy: the key of the request, and the signatures that it had. */
  readonly session?: SessionKey;
  readonly confirmed?: readonly Buffer[];
}

/** Adds a Security header: it signs, and then encrypts. It gives the key that it used, and the values of its signatures. */
export function protect(
  envelope: Envelope,
  protection: Protection,
  nowMs: number,
): { session?: SessionKey; signatures: Buffer[] } {
  const { demands, token, signingKey, recipient, confirmed = [] } = protection;
  const { sign, encrypt, symmetric, cipher = 'aes128-cbc' } = demands;
  const { root, body } = envelope;
  if (sign || encrypt) envelope.requireProtectable();
  const security = envelope.openSecurity();
  const add = (node: XmlNode): XmlNode => (security.insert(node), node);

  const stamp = demands.timestamp ? [add(timestamp(envelope.site.security, nowMs))] : [];
  const confirmations = confirmed.map((value) =>
    add(wsse11('SignatureConfirmation', ...attributes({ Value: value.toString('base64') }))),
  );
  const made = !protection.session && (encrypt || (symmetric && sign)) ? newSessionKey(recipient!, cipher) : undefined;
  const session = protection.session ?? made?.session;
  const sessionReference = (): XmlNode =>
    made ? referenceToToken(idOf(made.element)!, valueTypes.encryptedKey) : referenceToSession(session!);
  if (made) add(made.element);
  const list = xenc('ReferenceList');
  if (encrypt) (made && !symmetric ? made.element : security).insert(list);
  if (token) add(token);

  const signatures: XmlNode[] = [];
  if (sign) {
    const certificate =
      signingKey &&
      add(
        wsse(
          'BinarySecurityToken',
          ...attributes({ EncodingType: valueTypes.base64, ValueType: valueTypes.certificate }),
          signingKey.certificate.raw.toString('base64'),
        ),
      );
    const byCertificate = (parts: XmlNode[]): XmlNode =>
      signatureOver(
        root,
        parts,
        signingKey!.privateKey,
        referenceToToken(ensureId(certificate!), valueTypes.certificate),
        !!demands.sha256,
      );
    const headers = envelope.header!.elements().filter((node) => !node.isElement('Security', WSSE));
    const parts = [body, ...stamp, ...confirmations, ...(token ? [token] : []), ...headers];
    signatures.push(
      add(
        symmetric
          ? signatureOver(root, parts, session!.secret, sessionReference(), !!demands.sha256)
          : byCertificate(parts),
      ),
    );
    if (symmetric && signingKey) {
      signatures[0].setAttribute(attributes({ Id: `${idOf(body)}-signature` })[0] as XmlNode);
      signatures.push(add(byCertificate([signatures[0]])));
    }
  }

  if (encrypt) {
    const hide = (text: string, kind: 'Content' | 'Element'): XmlNode => {
      const data = encryptedData(text, kind, session!, cipher, sessionReference());
      list.insert(xenc('DataReference', ...attributes({ URI: `#${idOf(data)}` })));
      return data;
    };
    // Its content is taken as it is written inside the Body, where it will also be read.
    const content = parseElement(serialize(body), envelope.site.limits).pristineContent ?? '';
    body.removeChildren();
    body.insert(hide(content, 'Content'));
    if (token?.isElement('UsernameToken', WSSE)) {
      security.insert(hide(serialize(token), 'Element'), token);
      token.remove();
    }
  }
  return { session, signatures: signatures.map((signature) => bytesOf(signature.element('SignatureValue')!)) };
}
