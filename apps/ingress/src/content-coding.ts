import { promisify } from 'node:util';
import { gunzip, inflate } from 'node:zlib';
import { Refusal, tooLarge } from './refusal';

const decoders = new Map([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
]);

/** Undoes a `Content-Encoding`, off the event loop, and stops as soon as the result passes the limit. */
export async function decompress(body: Buffer, coding: string, maxBytes: number): Promise<Buffer> {
  const decoder = decoders.get(coding);
  if (!decoder) throw new Refusal(415, 'The Content-Encoding must be gzip or deflate');
  try {
    return await decoder(body, { maxOutputLength: maxBytes });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(maxBytes);
    throw new Refusal(400, `The body is not valid ${coding}: ${(error as Error).message}`);
  }
}

/**
 * Clients also put a character set, or nothing of meaning, into `Content-Encoding`. Only the names of real codings
 * count here.
 */
export function codingOf(header: string | undefined): string | undefined {
  const coding = header?.trim().toLowerCase();
  return coding && /gzip|deflate|compress|zstd|^br$/.test(coding) ? coding : undefined;
}
