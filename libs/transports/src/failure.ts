import { type Answered, type Failed, reasonOf, type WireMessage } from '@busway/model';

/** A failure whose kind is known, which decides the flow's fault code and whether a retry can help. */
export class TransportError extends Error {
  constructor(
    readonly kind: Failed['cause'],
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

const unreachable =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|EADDRNOTAVAIL|(UND_)?ERR_CONNECT_TIMEOUT)$/;
const silent = /^(ETIMEDOUT|UND_ERR_HEADERS_TIMEOUT|UND_ERR_BODY_TIMEOUT)$/;
const untrusted = /CERT|^ERR_(TLS|SSL)_|^UNABLE_TO_/;

export function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? '');
}

export function failureOf(error: unknown, uri: string): Failed {
  const code = codeOf(error);
  let cause: Failed['cause'] = 'transport';
  if (error instanceof TransportError) cause = error.kind;
  else if (unreachable.test(code) || untrusted.test(code)) cause = 'connection';
  else if (silent.test(code)) cause = 'timeout';
  return { kind: 'failed', cause, reason: reasonOf(error), uri };
}

/** Whatever stops a connection from opening, a refused login too, means that the target was not reached. */
export async function connecting<T>(target: string, open: () => Promise<T>): Promise<T> {
  try {
    return await open();
  } catch (error) {
    if (error instanceof TransportError) throw error;
    throw new TransportError('connection', `Cannot connect to ${target}: ${reasonOf(error)}`, { cause: error });
  }
}

const noMessage: WireMessage = { body: new Uint8Array(0), headers: [], metadata: {} };

export function succeeded(uri: string, message: WireMessage = noMessage): Answered {
  return { kind: 'answered', uri, message, responseCode: 0 };
}
