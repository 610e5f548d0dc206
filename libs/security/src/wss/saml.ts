import type { SecuritySettings } from '@busway/model';
import { vocabulary, type XmlNode } from '@busway/xml';
import { deny } from '../errors';
import type { OwnKey } from '../keystore';
import type { Demands } from '../policies/policy-set';
import { newId } from './envelope';
import { attributes, child, ds, optionalChild, SAML1, SAML2, timeOf, timeText } from './names';
import { signatureOver } from './signature';

const saml1 = vocabulary(SAML1, 'saml');
const saml2 = vocabulary(SAML2, 'saml');

const methodOf = (isSaml2: boolean | undefined, { token }: Demands): string =>
  `urn:oasis:names:tc:SAML:${isSaml2 ? '2.0' : '1.0'}:cm:${token === 'saml-bearer' ? 'bearer' : 'sender-vouches'}`;

export interface Assertion {
  readonly issuer: string;
  readonly subject: string;
  /** One list for each restriction, all of which must be met. */
  readonly audiences: readonly (readonly string[])[];
  readonly isForOneUse: boolean;
  readonly untilMs: number;
}

/** A bearer assertion is signed by itself; for sender-vouches the signature of the message covers it. */
export function assertionFor(
  subject: string,
  demands: Demands,
  settings: SecuritySettings,
  nowMs: number,
  key: () => OwnKey,
): XmlNode {
  const { 'saml.issuer.name': issuer = 'www.oracle.com', 'saml.audience.uri': audience } = demands.overrides;
  const now = timeText(nowMs);
  const validity = attributes({ NotBefore: now, NotOnOrAfter: timeText(nowMs + settings.messageAgeSeconds * 1000) });
  const method = methodOf(demands.saml2, demands);
  const assertion = demands.saml2
    ? saml2(
        'Assertion',
        ...attributes({ ID: newId(), IssueInstant: now, Version: '2.0' }),
        saml2('Issuer', issuer),
        saml2('Subject', saml2('NameID', subject), saml2('SubjectConfirmation', ...attributes({ Method: method }))),
        saml2('Conditions', ...validity, audience && saml2('AudienceRestriction', saml2('Audience', audience))),
        saml2(
          'AuthnStatement',
          ...attributes({ AuthnInstant: now }),
          saml2('AuthnContext', saml2('AuthnContextClassRef', 'urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified')),
        ),
      )
    : saml1(
        'Assertion',
        ...attributes({
          AssertionID: newId(),
          IssueInstant: now,
          Issuer: issuer,
          MajorVersion: '1',
          MinorVersion: '1',
        }),
        saml1(
          'Conditions',
          ...validity,
          audience && saml1('AudienceRestrictionCondition', saml1('Audience', audience)),
        ),
        saml1(
          'AuthenticationStatement',
          ...attributes({
            AuthenticationInstant: now,
            AuthenticationMethod: 'urn:oasis:names:tc:SAML:1.0:am:unspecified',
          }),
          saml1(
            'Subject',
            saml1('NameIdentifier', subject),
            saml1('SubjectConfirmation', saml1('ConfirmationMethod', method)),
          ),
        ),
      );
  if (demands.token !== 'saml-bearer') return assertion;
  const { privateKey, certificate } = key();
  const keyInfo = ds('X509Data', ds('X509Certificate', certificate.raw.toString('base64')));
  assertion.insert(
    signatureOver(assertion, [assertion], privateKey, keyInfo, !!demands.sha256),
    assertion.element('Subject') ?? null,
  );
  return assertion;
}

/** Reads a SAML 1.1 or 2.0 assertion that is in date and of the kind that is asked for. It does not say who signed it. */
export function readAssertion(
  assertion: XmlNode,
  demands: Demands,
  { clockSkewSeconds }: SecuritySettings,
  nowMs: number,
): Assertion {
  const { uri } = assertion.name;
  const isSaml2 = uri === SAML2;
  const skewMs = clockSkewSeconds * 1000;
  const endOf = (limits: XmlNode | undefined): number => {
    const [from, until] = ['NotBefore', 'NotOnOrAfter'].map((name) => limits?.attribute(name));
    if (from && timeOf(from) - skewMs > nowMs) deny('The assertion is not valid yet');
    return until ? timeOf(until) + skewMs : Infinity;
  };
  const statement = isSaml2
    ? assertion
    : (optionalChild(assertion, 'AuthenticationStatement', uri) ?? child(assertion, 'AttributeStatement', uri));
  const subject = child(statement, 'Subject', uri);
  const method = methodOf(isSaml2, demands);
  const confirmation =
    subject
      .elements('SubjectConfirmation', uri)
      .find((one) =>
        isSaml2
          ? one.attribute('Method') === method
          : one.childValues('ConfirmationMethod', uri).some((text) => text.trim() === method),
      ) ?? deny(`The assertion is not confirmed by ${method}`);
  const conditions = child(assertion, 'Conditions', uri);
  const untilMs = Math.min(endOf(conditions), endOf(optionalChild(confirmation, 'SubjectConfirmationData', uri)));
  if (untilMs === Infinity) deny('The assertion has no end');
  if (untilMs <= nowMs) deny('The assertion has expired');
  const named = (pattern: RegExp): XmlNode[] => conditions.elements().filter(({ name }) => pattern.test(name.local));
  const restrictions = named(/^AudienceRestriction(Condition)?$/);
  const oneUse = named(/^(OneTimeUse|DoNotCacheCondition)$/);
  if (restrictions.length + oneUse.length < conditions.elements().length)
    deny('The assertion has a condition that is not understood');
  return {
    issuer: (isSaml2 ? child(assertion, 'Issuer', uri).stringValue : (assertion.attribute('Issuer') ?? '')).trim(),
    subject: child(subject, isSaml2 ? 'NameID' : 'NameIdentifier', uri).stringValue.trim(),
    audiences: restrictions.map((one) => one.childValues('Audience', uri).map((text) => text.trim())),
    isForOneUse: oneUse.length > 0,
    untilMs,
  };
}
