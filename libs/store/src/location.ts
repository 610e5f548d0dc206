import { join } from 'node:path';

/** The site's PostgreSQL, or else the embedded database in the data folder. */
export function storeLocation(settings: { readonly database?: string; readonly dataDirectory: string }): string {
  return settings.database ?? join(settings.dataDirectory, 'records.db');
}
