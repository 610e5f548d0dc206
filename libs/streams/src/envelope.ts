/**
 * One stream entry holds a batch of values: a version byte, the length of a JSON text as 32 bits, that text, and then
 * the byte arrays that were lifted out of the values. The text lists each value with the paths and lengths of its arrays.
 */
const version = 1;
const headerBytes = 5;

type Step = string | number;
type Place = [path: Step[], length: number];

export interface Packed {
  readonly json: string;
  readonly blobs: readonly Uint8Array[];
  /** Close to the size on the wire. */
  readonly bytes: number;
}

export function pack(value: unknown): Packed {
  const blobs: Uint8Array[] = [];
  const places: Place[] = [];
  const json = JSON.stringify([lift(value, [0], places, blobs), places]);
  let bytes = json.length;
  for (const blob of blobs) bytes += blob.length;
  return { json, blobs, bytes };
}

/** Gives the value without its byte arrays, copying only the objects that hold one. */
function lift(value: unknown, path: Step[], places: Place[], blobs: Uint8Array[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) {
    places.push([path.slice(), value.length]);
    blobs.push(value);
    return 0;
  }
  const source = value as Record<Step, unknown>;
  const keys = Array.isArray(value) ? undefined : Object.keys(value);
  const children: unknown[] = keys ? Object.values(value) : (value as unknown[]);
  let result = source;
  for (let index = 0; index < children.length; index++) {
    const child = children[index];
    if (typeof child !== 'object' || child === null) continue;
    const key = keys ? keys[index] : index;
    path.push(key);
    const lifted = lift(child, path, places, blobs);
    path.pop();
    if (lifted === child) continue;
    if (result === source) result = (Array.isArray(value) ? value.slice() : { ...value }) as Record<Step, unknown>;
    result[key] = lifted;
  }
  return result;
}

export function seal(batch: readonly Packed[]): Buffer {
  let json = '';
  let blobBytes = 0;
  for (const item of batch) {
    json += (json ? ',' : '[') + item.json;
    blobBytes += item.bytes - item.json.length;
  }
  json = json ? json + ']' : '[]';
  const jsonBytes = Buffer.byteLength(json);
  const envelope = Buffer.allocUnsafe(headerBytes + jsonBytes + blobBytes);
  envelope[0] = version;
  envelope.writeUInt32BE(jsonBytes, 1);
  let offset = headerBytes + envelope.write(json, headerBytes);
  for (const item of batch) {
    for (const blob of item.blobs) {
      envelope.set(blob, offset);
      offset += blob.length;
    }
  }
  return envelope;
}

/** The byte arrays of the result are views of `envelope`. */
export function unseal<T>(envelope: Buffer): T[] {
  if (envelope[0] !== version) {
    throw new Error(`The envelope has format ${envelope[0]} and this Busway reads format ${version}: upgrade it.`);
  }
  let offset = headerBytes + envelope.readUInt32BE(1);
  const items = JSON.parse(envelope.toString('utf8', headerBytes, offset)) as [T, Place[]][];
  return items.map((item) => {
    for (const [path, length] of item[1]) {
      if (offset + length > envelope.length) throw new Error('The envelope is cut short.');
      let holder = item as unknown as Record<Step, unknown>;
      for (let i = 0; i < path.length - 1; i++) holder = holder[path[i]] as Record<Step, unknown>;
      holder[path[path.length - 1]] = envelope.subarray(offset, (offset += length));
    }
    return item[0];
  });
}
