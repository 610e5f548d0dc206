import { createHash, randomBytes, scrypt, type ScryptOptions, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

const cost = { logN: 15, r: 8, p: 1 };
export const passwordHashPattern = /^\$scrypt\$ln=(1[0-7]),r=([1-8]),p=([1-9])\$([\w-]{16,})\$([\w-]{43})$/;

const derive = promisify<string, string, number, ScryptOptions, Buffer>(scrypt);

/** Node has four threads for all of its files and name lookups, so hashing takes no more than two. */
const lanes: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];

function stretch(password: string, salt: string, { logN, r, p }: typeof cost): Promise<Buffer> {
  const key = lanes
    .shift()!
    .then(() => derive(password.normalize(), salt, 32, { N: 2 ** logN, r, p, maxmem: 2 ** 28 }));
  lanes.push(key.catch(() => undefined));
  return key;
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  const key = await stretch(password, salt, cost);
  return `$scrypt$ln=${cost.logN},r=${cost.r},p=${cost.p}$${salt}$${key.toString('base64url')}`;
}

/** With no hash it takes as long as with one, so that the time does not tell which users exist. */
export async function matchesHash(password: string, hash: string | undefined): Promise<boolean> {
  const [, logN, r, p, salt, expected] = passwordHashPattern.exec(hash ?? '') ?? [];
  const key = await stretch(password, salt ?? '', expected ? { logN: +logN, r: +r, p: +p } : cost);
  return expected !== undefined && timingSafeEqual(key, Buffer.from(expected, 'base64url'));
}

export const digestOf = (secret: string | Uint8Array): string =>
  createHash('sha256').update(secret).digest('base64url');

export const sameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(Buffer.from(digestOf(a)), Buffer.from(digestOf(b)));

export const newToken = (): string => randomBytes(32).toString('base64url');
