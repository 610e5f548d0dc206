import type { JavaValue } from '@busway/model';

/*
 * A value is a tag, a 32-bit size, and that many bytes or, for an array, that many values. A request is an id and a
 * value; an answer is the id, a byte count and a value. Two tags appear only in answers: `e` is an exception's text,
 * and `r` is a Java type, a space and the text of a result.
 */

export function encode(value: JavaValue): Buffer[] {
  const head = (tag: string, size: number): Buffer => {
    const bytes = Buffer.alloc(5, tag);
    bytes.writeInt32BE(size, 1);
    return bytes;
  };
  if (value.kind === 'array') return [head('a', value.items.length), ...value.items.flatMap(encode)];
  const content = value.kind === 'null' ? '' : value.kind === 'object' ? value.handle : value.value;
  const bytes = Buffer.from(content as string);
  return [head(value.kind[0], bytes.length), bytes];
}

/** Throws the exception that the answer holds, if it holds one. */
export function decode(frame: Buffer): JavaValue {
  let offset = 0;
  const next = (): JavaValue => {
    const tag = String.fromCharCode(frame[offset]);
    const size = frame.readInt32BE(offset + 1);
    offset += 5;
    if (tag === 'a') return { kind: 'array', items: Array.from({ length: size }, next) };
    const bytes = frame.subarray(offset, (offset += size));
    if (tag === 'b') return { kind: 'bytes', value: bytes };
    const text = bytes.toString();
    if (tag === 'e') throw new Error(text);
    if (tag === 'x') return { kind: 'xml', value: text };
    if (tag === 'o') return { kind: 'object', handle: text };
    const space = text.indexOf(' ');
    return tag === 'n' ? { kind: 'null' } : { kind: 'text', type: text.slice(0, space), value: text.slice(space + 1) };
  };
  return next();
}
