import type { Api, ApiInput, ApiOutput } from '@busway/console';

/** The server's own declarations by method and path, so that a change to a route is a type error here. */
type Calls = {
  [Name in keyof Api as `${Api[Name]['method']} ${Api[Name]['path']}`]: {
    input: ApiInput<Name>;
    output: ApiOutput<Name>;
  };
};

export type Call = keyof Calls;
export type Input<Name extends Call> = Calls[Name]['input'];
export type Output<Name extends Call> = Calls[Name]['output'];
export type Item<Name extends Call> = Output<Name> extends { items: (infer Row)[] } ? Row : never;

export class ApiFailure extends Error {
  constructor(
    /** 0 if the console could not be reached. */
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details: { line?: number; column?: number; resources?: Item<'GET /check'>[] } = {},
  ) {
    super(message);
  }
}

export function queryString(values: object): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== '');
  return given.length ? `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}` : '';
}

/** The login's proof that a change comes from this page. It arrives with the answer to who is signed in. */
let csrfToken = '';

export async function send(
  method: string,
  address: string,
  body?: Blob | object,
  signal?: AbortSignal,
): Promise<unknown> {
  const isFile = body instanceof Blob;
  const response = await fetch(`/api${address}`, {
    method,
    signal,
    body: isFile ? body : body && JSON.stringify(body),
    headers: {
      'X-CSRF-Token': csrfToken,
      ...(body && { 'Content-Type': isFile ? 'application/octet-stream' : 'application/json' }),
    },
  }).catch(() => {
    throw new ApiFailure(0, 'unreachable', 'The console cannot be reached. Is Busway still running?');
  });
  if (response.status === 204) return null;
  const answer = await response.json().catch(() => undefined);
  csrfToken = answer?.csrfToken ?? csrfToken;
  if (response.ok && answer !== undefined) return answer;
  const {
    code = 'unreadable',
    message = `The console answered with status ${response.status}.`,
    ...details
  } = answer?.error ?? {};
  throw new ApiFailure(response.status, code, message, details);
}

export function api<Name extends Call>(
  call: Name,
  input: Input<Name>,
  { upload, signal }: { upload?: Blob; signal?: AbortSignal } = {},
): Promise<Output<Name>> {
  const [method, pattern] = call.split(' ');
  const rest: Record<string, unknown> = { ...input };
  const path = pattern.replace(/:(\w+)/g, (_, name: string) => {
    const value = encodeURIComponent(String(rest[name]));
    delete rest[name];
    return value;
  });
  const inQuery = upload || method === 'GET' || method === 'DELETE';
  return send(method, inQuery ? path + queryString(rest) : path, inQuery ? upload : rest, signal) as Promise<
    Output<Name>
  >;
}
