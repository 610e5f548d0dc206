import type { PolicyAttachment } from '@busway/formats';
import { type BusinessService, type Policy, type ProxyService, refPattern } from '@busway/model';
import type { XmlNode } from '@busway/xml';
import { entryOf, notUnderstood, SecurityProblem } from '../errors';
import type { Findings } from '../findings';
import type { Realm } from '../realm';
import { rulesOfDocument } from './assertions';
import { builtInRules, isAboutOtherThings, type Rules } from './catalog';
import { idOfPolicy } from './contracts';

type Attached = Policy & { readonly document?: XmlNode };
type Direction = 'request' | 'response';

/** What all the policies of one message ask for together. */
export type Demands = Rules & { readonly overrides: Readonly<Record<string, string>> };

export const touchesMessage = ({ token, timestamp, sign, encrypt }: Rules): boolean =>
  !!(token || timestamp || sign || encrypt);

/** A service's own settings under those that the site gives it. Patterns apply in order, and an exact ref after them. */
export function withSiteSettings<Own extends { policiesFromWsdl: boolean }>(
  ref: string,
  own: Own,
  site: Readonly<Record<string, Partial<Own> & { policies?: Policy[] }>>,
): Own {
  return Object.keys(site)
    .filter((key) => refPattern(key).test(ref))
    .sort((a, b) => Number(b.includes('*')) - Number(a.includes('*')))
    .reduce(
      (result, key) => ({ ...result, ...site[key], ...(site[key].policies && { policiesFromWsdl: false }) }),
      own,
    );
}

function attachedInWsdl({ contracts }: Realm, service: ProxyService | BusinessService): Attached[] {
  const binding = contracts.mayAttachPolicies(service) ? contracts.bindingOf(service) : undefined;
  const at = (list: readonly PolicyAttachment[] = [], direction: Policy['direction'], operation?: string): Attached[] =>
    list.map(({ uri, policy }) => {
      const name = (uri ?? idOfPolicy(policy!) ?? 'in the WSDL').replace(/^(#|policy:)/, '');
      return { name, direction, operation, overrides: {}, document: policy };
    });
  return [
    ...at(binding?.policies, 'both'),
    ...(binding?.operations ?? []).flatMap(({ name, policies, input, output }) => [
      ...at(policies, 'both', name),
      ...at(input.policies, 'request', name),
      ...at(output?.policies, 'response', name),
    ]),
  ];
}

function rulesOf(realm: Realm, { name, document }: Attached, findings: Findings): Rules[] {
  const known = entryOf(realm.settings.policies, name) ?? builtInRules(name.replace(/^policy:/, ''));
  if (known) return [known];
  if (isAboutOtherThings(name)) {
    findings.warn(`The policy ${name} is not about security, and has no effect`);
    return [];
  }
  const source = document ?? realm.contracts.policyDocument(name);
  if (source) return rulesOfDocument(source, name);
  const { problem } = notUnderstood(
    `Busway does not know the policy ${name}`,
    'Say what it asks for under security.policies in busway.yaml.',
  );
  throw new SecurityProblem(problem, {
    security: { policies: { [name]: { token: 'KIND', sign: true, encrypt: true } } },
  });
}

/** The policies of one service. */
export class PolicySet {
  private readonly entries: (Attached & { readonly rules: Rules[] })[];
  private readonly merged = new Map<string, Demands>();
  /** The operations that have policies of their own. */
  readonly operations: readonly string[];

  constructor(
    realm: Realm,
    service: ProxyService | BusinessService,
    { policies, policiesFromWsdl }: Pick<ProxyService['security'], 'policies' | 'policiesFromWsdl'>,
    findings: Findings,
  ) {
    this.entries = [...policies, ...(policiesFromWsdl ? attachedInWsdl(realm, service) : [])]
      .map((policy) => ({ ...policy, rules: findings.attempt(() => rulesOf(realm, policy, findings)) ?? [] }))
      .filter(({ rules }) => rules.some((one) => Object.values(one).some(Boolean)));
    this.operations = [...new Set(this.entries.flatMap(({ operation }) => operation ?? []))];
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** Throws a `SecurityProblem` if the policies contradict each other. */
  demands(operation: string | undefined, direction: Direction): Demands {
    const own = operation !== undefined && this.operations.includes(operation) ? operation : undefined;
    const key = `${direction} ${own ?? ''}`;
    if (!this.merged.has(key)) this.merged.set(key, this.merge(own, direction));
    return this.merged.get(key)!;
  }

  /** For the service as a whole, and then for each operation that differs. */
  every(): { request: Demands; response: Demands }[] {
    return [undefined, ...this.operations].map((operation) => ({
      request: this.demands(operation, 'request'),
      response: this.demands(operation, 'response'),
    }));
  }

  private merge(operation: string | undefined, direction: Direction): Demands {
    const applying = this.entries.filter(
      (entry) =>
        (entry.operation ?? operation) === operation && (entry.direction === 'both' || entry.direction === direction),
    );
    const all: Record<string, unknown> = {};
    for (const [name, value] of applying.flatMap(({ rules }) => rules.flatMap((one) => Object.entries(one)))) {
      if (value && all[name] && all[name] !== value)
        throw notUnderstood(`Its policies ask for both ${all[name]} and ${value}`);
      if (value) all[name] = value;
    }
    const rules = all as Rules;
    const overrides = Object.assign({}, ...applying.map((entry) => entry.overrides));
    // Only a signature can show that the sender holds a certificate's key, and only a timestamp ends a signature's life.
    const sign = rules.sign || (rules.token === 'x509' && direction === 'request');
    if (direction === 'request') return { ...rules, sign, timestamp: rules.timestamp || sign, overrides };
    return { ...rules, token: undefined, timestamp: rules.timestamp && sign, overrides };
  }
}
