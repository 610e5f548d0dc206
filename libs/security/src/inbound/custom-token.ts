import type { InboundSecurity } from '@busway/model';
import type { XmlNode } from '@busway/xml';
import { compile, type Sequence, stringValue, XQueryError } from '@busway/xquery';
import { deny, notUnderstood, SecurityProblem } from '../errors';
import type { Realm } from '../realm';
import type { Identified } from './transport';

type Mechanism = Exclude<NonNullable<InboundSecurity['messageAuthentication']>, { type: 'unknown' }>;
type Variables = (name: string) => XmlNode | undefined;

/** Finds a credential in `$header` or `$body`, or throws `Denied`. */
export type CustomCheck = (variables: Variables) => { readonly secret: string; verify(): Promise<Identified> };

function compileSelector(
  { variable, path }: { variable: string; path: string },
  what: string,
): (variables: Variables) => string {
  if (variable !== 'header' && variable !== 'body')
    throw notUnderstood(`The ${what} is looked for in $${variable}, not in $header or $body`);
  try {
    const query = compile(path, { dialect: 'osb' });
    return (variables) => {
      const context = variables(variable);
      const found = context ? (query.evaluate({ context }) as Sequence) : [];
      // With two, the flow might go by another name than the one that was checked.
      return found.length === 1
        ? stringValue(found[0])
        : deny(`The message holds ${found.length ? 'more than one' : 'no'} ${what}`);
    };
  } catch (error) {
    if (!(error instanceof XQueryError)) throw error;
    throw new SecurityProblem({
      code: 'invalid-selector',
      status: 'invalid',
      message: `The XPath of the ${what} is wrong: ${error.message}`,
    });
  }
}

export function customCheckOf(realm: Realm, mechanism: Mechanism): CustomCheck {
  if (mechanism.type === 'token') {
    const select = compileSelector(mechanism.token, 'token');
    const check = realm.tokenCheck(mechanism.tokenType);
    return (variables) => {
      const secret = select(variables).trim();
      return { secret, verify: async () => ({ principal: await check(secret) }) };
    };
  }
  const selectUsername = compileSelector(mechanism.username, 'user name');
  const selectPassword = compileSelector(mechanism.password, 'password');
  realm.directory.require('It takes a user name and password in the message');
  return (variables) => {
    const login = { username: selectUsername(variables), password: selectPassword(variables) };
    return {
      secret: login.password,
      verify: async () => ({ principal: await realm.logIn(login.username, login.password), login }),
    };
  };
}
