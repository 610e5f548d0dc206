import { formatContentType, soapMediaTypes, soapNamespaces, type SoapVersion, soapVersionOf } from '@busway/formats';
import type { Header, WireMessage } from '@busway/model';
import { faultCodes, PipelineFault } from '../context/fault';
import type { Codec, Encoded, Exchange, Parts } from './binding';
import { isXmlIn, outputCharset, readXml, writeXml } from './charsets';
import { peekEnvelopeNamespace } from './peek';
import { bodyElement, inVersion, wrapper } from './wrappers';

export class SoapCodec implements Codec {
  readonly format: string;

  /** `actionOf` is given for requests, which name their operation's action. */
  constructor(
    private readonly version: SoapVersion,
    private readonly actionOf?: (operation: string | undefined) => string,
  ) {
    this.format = `soap ${version}`;
  }

  decode(message: WireMessage, exchange: Exchange): Parts {
    const envelope = readXml(message, exchange);
    const { uri, local } = envelope.name;
    if (local !== 'Envelope' || uri !== soapNamespaces[this.version]) {
      const hint = local === 'Envelope' && soapVersionOf(uri) ? `; this service takes SOAP ${this.version}` : '';
      const reason = `The message must be an instance of: {${soapNamespaces[this.version]}}Envelope${hint}`;
      throw new PipelineFault(faultCodes.notAnEnvelope, reason, { client: true });
    }
    const bodies = envelope.elements('Body', uri);
    if (bodies.length !== 1) {
      const reason = bodies.length ? 'The envelope has more than one Body' : 'The envelope has no Body';
      throw new PipelineFault(faultCodes.noBody, reason, { client: true });
    }
    const header = envelope.element('Header', uri) ?? wrapper(this.version, 'Header');
    header.remove();
    bodies[0].remove();
    return { header: inVersion(header, exchange.flowVersion), body: [inVersion(bodies[0], exchange.flowVersion)] };
  }

  encode(parts: Parts, exchange: Exchange): Encoded {
    const header = parts.header.element() && inVersion(parts.header, this.version);
    const body = inVersion(bodyElement(parts, this.version), this.version);
    try {
      return this.labelled(
        writeXml(wrapper(this.version, 'Envelope', [header, body]), outputCharset(exchange)),
        exchange,
      );
    } finally {
      header?.remove();
      body.remove();
    }
  }

  forward(message: WireMessage, charset: string | undefined, exchange: Exchange): Encoded | undefined {
    if (!isXmlIn(message, charset, outputCharset(exchange))) return undefined;
    const plausible = peekEnvelopeNamespace(message.body) === soapNamespaces[this.version];
    return plausible ? this.labelled(message.body, exchange) : undefined;
  }

  private labelled(body: Uint8Array, exchange: Exchange): Encoded {
    const action = this.actionOf?.(exchange.operation);
    const charset = outputCharset(exchange);
    const mediaType = soapMediaTypes[this.version];
    const headers: Header[] = [];
    if (this.version === '1.2') {
      headers.push(['Content-Type', formatContentType(mediaType, { charset, action: action || undefined })]);
    } else {
      headers.push(['Content-Type', `${mediaType}; charset=${charset}`]);
      if (action !== undefined) headers.push(['SOAPAction', `"${action}"`]);
    }
    return { body, headers, fixedContentType: true };
  }
}
