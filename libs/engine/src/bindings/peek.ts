import { asBuffer } from '@busway/xml';

export interface PeekedName {
  readonly namespace: string;
  readonly local: string;
}

export interface EnvelopeHead {
  readonly namespace: string;
  /** The first child element of the Body. */
  readonly payload?: PeekedName;
}

const WINDOWS = [768, 32_768];
const WHITE_SPACE = [32, 10, 13, 9];
const DECLARATION = /(?:\xEF\xBB\xBF)?(?:<\?xml[ \t\r\n][^>]*\?>)?/y;
const TAG =
  /[ \t\r\n]*<(\/?)(?:([A-Za-z_][\w.-]*):)?([A-Za-z_][\w.-]*)((?:[ \t\r\n]+[\w.:-]+=(?:"[^"<]*"|'[^'<]*'))*)[ \t\r\n]*(\/?)>/y;
const ATTRIBUTE = /([\w.:-]+)=(?:"([^"]*)"|'([^']*)')/g;
const PLAIN_URI = /^[!-%'-~]*$/;

interface Tag {
  readonly closes: boolean;
  readonly prefix: string;
  readonly local: string;
  readonly attributes: string;
  readonly empty: boolean;
}

function readTag(text: string): Tag | undefined {
  const match = TAG.exec(text);
  if (!match) return undefined;
  return { closes: !!match[1], prefix: match[2] ?? '', local: match[3], attributes: match[4], empty: !!match[5] };
}

/** `path` runs from the element outwards. Nothing if the prefix is unbound or its URI needs decoding. */
function namespaceOf(...path: Tag[]): string | undefined {
  const { prefix } = path[0];
  const declaration = prefix ? `xmlns:${prefix}` : 'xmlns';
  for (const { attributes } of path) {
    ATTRIBUTE.lastIndex = 0;
    for (let match; (match = ATTRIBUTE.exec(attributes));) {
      if (match[1] !== declaration) continue;
      const uri = match[2] ?? match[3];
      return PLAIN_URI.test(uri) ? uri : undefined;
    }
  }
  return prefix ? undefined : '';
}

function skipContent(text: string): boolean {
  for (let depth = 1; depth > 0;) {
    const next = text.indexOf('<', TAG.lastIndex);
    if (next < 0) return false;
    TAG.lastIndex = next;
    const tag = readTag(text);
    if (!tag) return false;
    depth += tag.closes ? -1 : tag.empty ? 0 : 1;
  }
  return true;
}

function readRoot(text: string): Tag | undefined {
  DECLARATION.lastIndex = 0;
  DECLARATION.test(text);
  TAG.lastIndex = DECLARATION.lastIndex;
  const root = readTag(text);
  return root && !root.closes ? root : undefined;
}

const endTagOf = ({ prefix, local }: Tag): string => (prefix ? `</${prefix}:${local}>` : `</${local}>`);

function endsWith(bytes: Buffer, tag: string): boolean {
  let end = bytes.length;
  while (end > 0 && WHITE_SPACE.includes(bytes[end - 1])) end--;
  for (let index = tag.length; index > 0;) if (bytes[--end] !== tag.charCodeAt(--index)) return false;
  return true;
}

/** An envelope up to the end of its Body's start tag. */
interface Opening {
  readonly text: string;
  readonly namespace: string;
  readonly envelope: Tag;
  readonly body: Tag;
  readonly endTag: string;
}

function readOpening(text: string): Opening | undefined {
  const envelope = readRoot(text);
  if (envelope?.local !== 'Envelope' || envelope.empty) return undefined;
  let body = readTag(text);
  if (body?.local === 'Header' && !body.closes) body = body.empty || skipContent(text) ? readTag(text) : undefined;
  if (body?.local !== 'Body' || body.closes) return undefined;
  const namespace = namespaceOf(envelope);
  if (namespace === undefined || namespaceOf(body, envelope) !== namespace) return undefined;
  return { text: text.slice(0, TAG.lastIndex), namespace, envelope, body, endTag: endTagOf(envelope) };
}

/** The messages of one client or service mostly open alike. Newest first. */
const recentOpenings: Opening[] = [];
const MAX_RECENT_OPENINGS = 4;

function openingOf(text: string): Opening | undefined {
  for (const known of recentOpenings) if (text.slice(0, known.text.length) === known.text) return known;
  const opening = readOpening(text);
  if (opening && recentOpenings.unshift(opening) > MAX_RECENT_OPENINGS) recentOpenings.pop();
  return opening;
}

/** `look` gets the text with `TAG` set to the end of the opening. */
function peek<T>(body: Uint8Array, look: (opening: Opening, text: string) => T | undefined): T | undefined {
  const bytes = asBuffer(body);
  for (const size of WINDOWS) {
    const text = bytes.toString('latin1', 0, size);
    const opening = openingOf(text);
    TAG.lastIndex = opening?.text.length ?? 0;
    const seen = opening && look(opening, text);
    if (seen !== undefined) return endsWith(bytes, opening!.endTag) ? seen : undefined;
    if (bytes.length <= size) break;
  }
  return undefined;
}

function headOf({ namespace, envelope, body }: Opening, text: string): EnvelopeHead | undefined {
  const payload = body.empty ? undefined : readTag(text);
  if (body.empty || payload?.closes) return { namespace, payload: undefined };
  const uri = payload && namespaceOf(payload, body, envelope);
  return uri === undefined ? undefined : { namespace, payload: { namespace: uri, local: payload!.local } };
}

const namespaceBeforeTag = ({ namespace, body }: Opening, text: string): string | undefined =>
  body.empty || TAG.test(text) ? namespace : undefined;

/**
 * Reads an envelope's opening tags and its last one, which is all that choosing its operation needs. Nothing means
 * that the message is unusual or broken, and the parser must decide.
 */
export const peekEnvelope = (body: Uint8Array): EnvelopeHead | undefined => peek(body, headOf);

/** The same for a flow that only forwards the envelope, and so needs only its namespace. */
export const peekEnvelopeNamespace = (body: Uint8Array): string | undefined => peek(body, namespaceBeforeTag);

/** Whether the bytes open and close as one XML element, with no DOCTYPE before it. If not, the parser must decide. */
export function looksLikeXml(body: Uint8Array): boolean {
  const bytes = asBuffer(body);
  const root = readRoot(bytes.toString('latin1', 0, WINDOWS[0]));
  return root !== undefined && endsWith(bytes, endTagOf(root));
}
