import { dirname } from 'node:path';
import { type Site, siteSchema } from '@busway/model';
import type { SourceFile } from './sources';
import { readSettingsFile } from './yaml/read';
import type { Environment } from './yaml/tree';

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function merge(base: unknown, over: unknown): unknown {
  if (!isMap(base) || !isMap(over) || base.type !== over.type) return over;
  return { ...base, ...Object.fromEntries(Object.entries(over).map(([key, value]) => [key, merge(base[key], value)])) };
}

/** Later files override earlier ones, setting by setting. */
export function readSite(
  files: readonly { source: Pick<SourceFile, 'file' | 'diskPath' | 'read'>; env: Environment }[],
): Site {
  const settings = files.map(({ source, env }) => readSettingsFile(siteSchema, source, env));
  const last = files.findLast(({ source }) => source.diskPath)?.source.diskPath;
  return siteSchema.parse([...settings, last ? { directory: dirname(last) } : {}].reduce(merge, {}));
}
