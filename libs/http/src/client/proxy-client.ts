import type { Dispatcher, ProxyAgent } from 'undici';
import type { Header } from '@busway/model';
import type { AnswerListener, ClientOptions, OutgoingRequest, Route } from './contract';

/** Calls through a proxy server, with undici. HTTPS goes through a tunnel. */
export class ProxyClient implements Route {
  private agent: Promise<ProxyAgent> | undefined;

  /** `token` is the value of `Proxy-Authorization`. */
  constructor(
    private readonly proxy: { readonly uri: string; readonly token?: string },
    private readonly options: ClientOptions,
  ) {}

  send(request: OutgoingRequest, listener: AnswerListener): void {
    (this.agent ??= this.open())
      .then((agent) => agent.dispatch(optionsOf(request), handlerOf(listener)))
      .catch((error: Error) => listener.onError(error));
  }

  async close(): Promise<void> {
    await (await this.agent)?.close();
  }

  private async open(): Promise<ProxyAgent> {
    const { connectTimeoutMs: timeout, maxConnections, maxIdleMs, tls } = this.options;
    return new (await import('undici')).ProxyAgent({
      ...this.proxy,
      connections: maxConnections,
      keepAliveMaxTimeout: maxIdleMs,
      proxyTunnel: false,
      requestTls: { ...(tls as object), timeout },
      proxyTls: { timeout },
    });
  }
}

function optionsOf({ origin, method, path, headers, body, maxSilenceMs }: OutgoingRequest): Dispatcher.DispatchOptions {
  const streamed = body !== null && !(body instanceof Uint8Array);
  return {
    origin,
    method,
    path,
    headers: streamed ? [...headers, 'Content-Length', String(body.size)] : [...headers],
    body: streamed ? body.open() : body,
    idempotent: false,
    headersTimeout: maxSilenceMs,
    bodyTimeout: maxSilenceMs,
  };
}

function handlerOf(listener: AnswerListener): Dispatcher.DispatchHandler {
  return {
    onConnect: (abort) => listener.onConnect(abort),
    onHeaders(status, raw, _resume, statusText: string | undefined) {
      const headers: Header[] = [];
      for (let i = 0; i < raw.length; i += 2) headers.push([raw[i].toString('latin1'), raw[i + 1].toString('latin1')]);
      if (status >= 200) listener.onHead(status, statusText ?? '', headers);
      return true;
    },
    onData: (chunk) => (listener.onData(chunk), true),
    onComplete: () => listener.onComplete(),
    onError: (error) => listener.onError(error),
  };
}
