import { SettingError } from '@busway/cluster';
import type { HttpRequest } from '@busway/http';
import { headerValue, type Header } from '@busway/model';

/** One request and what became of it. */
export interface Visit {
  readonly request: HttpRequest;
  readonly clientAddress: string;
  readonly endedMs: number;
  readonly durationMs: number;
  readonly status: number;
  readonly requestBytes: number;
  readonly responseBytes: number;
  readonly responseHeaders: readonly Header[];
  readonly messageId: string;
  readonly service?: string;
  readonly operation?: string;
  readonly username?: string;
}

type Field = (visit: Visit) => string;

const unsafeBare = /[^!-~]/;
const percent = (character: string): string =>
  Buffer.from(character).toString('hex').replace(/../g, '%$&').toUpperCase();

/** Without white space, so that a caller can forge neither a field nor a line. */
const bare = (text: string | undefined): string =>
  !text ? '-' : unsafeBare.test(text) ? text.replace(/[^!-~]/gu, percent) : text;

const quoted = (text: string | undefined): string =>
  text === undefined ? '-' : `"${text.replace(/\p{Cc}/gu, percent).replaceAll('"', '""')}"`;

let cached = { second: 0, date: '', time: '' };

function clock(ms: number): typeof cached {
  const second = Math.floor(ms / 1000);
  if (second !== cached.second) {
    const text = new Date(ms).toISOString();
    cached = { second, date: text.slice(0, 10), time: text.slice(11, 19) };
  }
  return cached;
}

const fields: Record<string, Field> = {
  date: (visit) => clock(visit.endedMs).date,
  time: (visit) => clock(visit.endedMs).time,
  'time-taken': (visit) => (visit.durationMs / 1000).toFixed(3),
  bytes: (visit) => String(visit.responseBytes),
  'c-ip': (visit) => bare(visit.clientAddress),
  's-ip': (visit) => bare(visit.request.socket.localAddress),
  'cs-method': (visit) => bare(visit.request.method),
  'cs-uri': (visit) => bare(visit.request.url),
  'cs-uri-stem': (visit) => bare(visit.request.url.split('?', 1)[0]),
  'cs-uri-query': (visit) => bare(/\?(.*)/.exec(visit.request.url)?.[1]),
  'cs-bytes': (visit) => String(visit.requestBytes),
  'cs-username': (visit) => bare(visit.username),
  'sc-status': (visit) => String(visit.status),
  'x-message-id': (visit) => visit.messageId,
  'x-service': (visit) => bare(visit.service),
  'x-operation': (visit) => bare(visit.operation),
};

const secretHeaders = new Set(['authorization', 'proxy-authorization', 'cookie', 'set-cookie']);

function fieldOf(name: string): Field {
  if (Object.hasOwn(fields, name)) return fields[name];
  const [, side, header] = /^(cs|sc)\(([\w-]+)\)$/.exec(name.toLowerCase()) ?? [];
  if (!side) {
    const known = Object.keys(fields).join(', ');
    throw new SettingError(`The access log has no field "${name}". It has ${known}, cs(Header) and sc(Header).`);
  }
  const read = (visit: Visit): string | undefined =>
    side === 'cs' ? visit.request.headers[header]?.toString() : headerValue(visit.responseHeaders, header);
  return secretHeaders.has(header) ? (visit) => quoted(read(visit) && '***') : (visit) => quoted(read(visit));
}

/** Gives the function that writes a visit as tab-separated W3C fields. Times are in UTC. */
export function lineFormat(names: readonly string[]): (visit: Visit) => string {
  const [first, ...rest] = names.map(fieldOf);
  return (visit) => {
    let line = first(visit);
    for (const field of rest) line += '\t' + field(visit);
    return line;
  };
}
