import type { XmlNode } from '@busway/xml';
import { notUnderstood } from '../errors';
import type { Rules } from './catalog';

const SECURITY_POLICY = /securitypolicy|\/wls90\/security\/policy|\/06\/2004\/policy\/http$/i;
const OTHER_CONCERNS = /addressing|optimizedmimeserialization|\/ws-rx\/|\/2005\/02\/rm\/policy/;

/** These only describe the form of what another assertion asks for, and Busway takes every such form. */
const FORM =
  /^(TransportBinding|TransportToken|AlgorithmSuite|Layout|Strict|Lax\w*|Wss1[01]|MustSupport\w+|Trust1[03]|Require(ClientEntropy|ServerEntropy|SignatureConfirmation|\w+Reference)|(Initiator|Recipient)(Signature|Encryption)?Token|ProtectionToken|X509Token|WssX509V3Token1[01]|WssUsernameToken1[01]|WssSamlV11Token1[01]|(Signed)?(Encrypted)?SupportingTokens|OnlySignEntireHeadersAndBody|Body|Header|Basic128|AsymmetricBinding)$/;

const meanings = new Map<string, Rules>([
  ['HttpsToken', { https: true }],
  ['RequireClientCertificate', { transport: 'clientCertificate' }],
  ['HttpBasicAuthentication', { transport: 'basic' }],
  ['BasicAuthentication', { transport: 'basic' }],
  ['UsernameToken', { token: 'username' }],
  ['HashPassword', { passwordDigest: true }],
  ['Nonce', { nonce: true }],
  ['Created', { nonce: true }],
  ['IncludeTimestamp', { timestamp: true }],
  ['SymmetricBinding', { symmetric: true }],
  ['EndorsingSupportingTokens', { token: 'x509' }],
  ['SignedParts', { sign: true }],
  ['EncryptedParts', { encrypt: true }],
  ['Basic256', { cipher: 'aes256-cbc' }],
  ['Basic128Sha256', { sha256: true }],
  ['Basic256Sha256', { cipher: 'aes256-cbc', sha256: true }],
]);

const isOperator = ({ name }: XmlNode): boolean => /\/(2004\/09\/policy|ws-policy)$/.test(name.uri);

function rulesIn(node: XmlNode, owner: string): Rules[] {
  const { local, uri, qualified } = node.name;
  const inside = (): Rules[] => node.elements().flatMap((child) => rulesIn(child, owner));
  if (node.attributes.some(({ name, stringValue }) => name.local === 'Optional' && /^(true|1)$/.test(stringValue)))
    return [];
  if (isOperator(node) && (local === 'Policy' || local === 'All')) return inside();
  if (isOperator(node) && local === 'ExactlyOne') {
    const [first] = node.elements();
    return first ? rulesIn(first, owner) : [{ denyAll: true }];
  }
  if (OTHER_CONCERNS.test(uri)) return [];
  const meaning = meanings.get(local) ?? (FORM.test(local) ? {} : undefined);
  if (!meaning || !SECURITY_POLICY.test(uri)) {
    throw notUnderstood(
      `The policy ${owner} asks for ${qualified}, which Busway does not enforce`,
      'Say what it asks for under security.policies in busway.yaml.',
    );
  }
  const certified = local === 'HttpsToken' && node.attribute('RequireClientCertificate') === 'true';
  return [meaning, certified ? { transport: 'clientCertificate' } : {}, ...inside()];
}

/** Reads a WS-Policy document. Of several alternatives, the first is the one that is enforced. */
export const rulesOfDocument = (policy: XmlNode, name: string): Rules[] => rulesIn(policy, name);
