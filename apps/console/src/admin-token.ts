import { randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SettingError, type Settings } from '@busway/cluster';

export const adminTokenFile = (dataDirectory: string): string => join(dataDirectory, 'admin-token');

/** The token that was set, or else the one in the data folder, which the first process to ask generates. */
export function adminTokenOf({ adminToken, dataDirectory }: Pick<Settings, 'adminToken' | 'dataDirectory'>): string {
  if (adminToken) return adminToken;
  const file = adminTokenFile(dataDirectory);
  if (!existsSync(file)) {
    const draft = `${file}.${process.pid}`;
    mkdirSync(dataDirectory, { recursive: true });
    writeFileSync(draft, `${randomBytes(24).toString('base64url')}\n`, { mode: 0o600 });
    try {
      // A link appears whole, and fails if another process has made one first.
      linkSync(draft, file);
    } catch (error) {
      if (!existsSync(file)) throw error;
    } finally {
      rmSync(draft);
    }
  }
  const token = readFileSync(file, 'utf8').trim();
  if (!token) throw new SettingError(`${file} is empty. Delete it, or set BUSWAY_ADMIN_TOKEN.`);
  return token;
}
