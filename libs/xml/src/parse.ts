import { asBuffer, assertUtf8, decodeText, detectCharset } from './charset';
import { XmlNode } from './node';
import { scan, type ScanOptions } from './scanner';

export interface ParseOptions extends ScanOptions {
  /** The character set that the transport stated. */
  readonly charset?: string;
}

function toUtf8(input: string | Uint8Array, stated: string | undefined): Buffer {
  if (typeof input === 'string') return Buffer.from(input);
  const charset = detectCharset(input, stated);
  if (charset !== 'utf-8') return Buffer.from(decodeText(input, charset));
  assertUtf8(input);
  return asBuffer(input);
}

/** Returns the document node, or throws an `XmlError`. The tree refers to the bytes, which must not change. */
export function parseDocument(input: string | Uint8Array, options: ParseOptions = {}): XmlNode {
  return XmlNode.fromTape(scan(toUtf8(input, options.charset), options), 0);
}

/** Returns the root element, with no parent. */
export function parseElement(input: string | Uint8Array, options?: ParseOptions): XmlNode {
  const root = parseDocument(input, options).element()!;
  root.remove();
  return root;
}

/** As `parseElement`, for text that may hold several elements in a row. */
export function parseElements(input: string): XmlNode[] {
  const roots = parseDocument(input, { severalRoots: true }).elements();
  for (const root of roots) root.remove();
  return roots;
}
