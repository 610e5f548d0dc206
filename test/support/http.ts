import { request, type IncomingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  readonly text: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Tests say what they expect of it.
  json(): any;
  /** The text of the first element with this local name and no child elements. */
  find(localName: string): string | undefined;
}

export interface Sending {
  readonly method?: string;
  readonly headers?: Record<string, string>;
  readonly body?: string | Uint8Array;
}

/** One request on a connection of its own, with the path and headers exactly as given. A body makes it a POST of XML. */
export function send(port: number, path: string, { method, headers, body }: Sending = {}): Promise<Reply> {
  const options = {
    host: '127.0.0.1',
    port,
    path,
    agent: false,
    method: method ?? (body === undefined ? 'GET' : 'POST'),
    headers: { ...(body === undefined ? {} : { 'content-type': 'text/xml; charset=utf-8' }), ...headers },
  };
  return new Promise((resolve, reject) => {
    request(options, (response) => {
      buffer(response).then((bytes) => {
        const text = bytes.toString();
        resolve({
          status: response.statusCode!,
          headers: response.headers,
          body: bytes,
          text,
          json: () => JSON.parse(text),
          find: (name) => new RegExp(`<(?:[\\w.-]+:)?${name}(?:\\s[^>]*)?>([^<]*)</`).exec(text)?.[1],
        });
      }, reject);
    })
      .on('error', reject)
      .end(body);
  });
}

export const envelope = (body: string, namespace = 'http://schemas.xmlsoap.org/soap/envelope/'): string =>
  `<s:Envelope xmlns:s="${namespace}"><s:Body>${body}</s:Body></s:Envelope>`;
