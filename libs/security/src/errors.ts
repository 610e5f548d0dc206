import type { Problem } from '@busway/model';

/** A part of busway.yaml, with a placeholder for each value that the site must give. */
export type Setup = { readonly [key: string]: Setup | string | boolean | readonly string[] };

/** Why a service's security cannot be enforced. `check` reports it, and until it is mended nobody gets in. */
export class SecurityProblem extends Error {
  constructor(
    readonly problem: Problem,
    readonly setup?: Setup,
  ) {
    super(problem.remedy ? `${problem.message}. ${problem.remedy}` : problem.message);
  }
}

/** The caller has not proved enough. The reason is for the log, and never for the caller. */
export class Denied extends Error {}

/** Something that must vouch for the caller does not answer, so a later try may succeed. */
export class Unavailable extends Error {}

export function needsSetup(message: string, security: Setup, remedy?: string): SecurityProblem {
  remedy ??= `Add it under security.${Object.keys(security)[0]} in busway.yaml.`;
  return new SecurityProblem({ code: 'security-setup', status: 'needs-setup', message, remedy }, { security });
}

export function badSetup(message: string, remedy?: string): SecurityProblem {
  return new SecurityProblem({ code: 'security-setup', status: 'needs-setup', message, remedy });
}

export function notUnderstood(message: string, remedy?: string): SecurityProblem {
  return new SecurityProblem({ code: 'unsupported-security', status: 'unsupported', message, remedy });
}

/** A reference to an environment variable that is named after what it holds. */
export const variableFor = (name: string, suffix: string): string =>
  `\${${`${name}_${suffix}`
    .toUpperCase()
    .replace(/[^A-Z0-9]+/g, '_')
    .replace(/^(?=\d)/, '_')}}`;

export const entryOf = <Entry>(map: Readonly<Record<string, Entry>>, name: string): Entry | undefined =>
  Object.hasOwn(map, name) ? map[name] : undefined;

export function deny(reason: string): never {
  throw new Denied(reason);
}
