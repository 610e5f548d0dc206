import { posix } from 'node:path';
import { unescape } from 'node:querystring';
import type { ProxyService } from '@busway/model';
import type { Environment } from '../environment';
import { digest } from '../polling';
import { invalid } from '../problem';

/** The path in a `file:` URI as people write them, with any number of slashes. Anything else is a path already. */
export function pathIn(uri: string): string {
  const text = uri.trim().replaceAll('\\', '/');
  return /^file:/i.test(text)
    ? unescape(text.replace(/^file:(\/+(localhost\/)?)?/i, (_, root) => (root ? '/' : '')))
    : text;
}

export function localFolder(uri: string, { guard }: Environment): string {
  return guard.localPath(pathIn(uri)).replaceAll('\\', '/');
}

export interface WorkFolders {
  readonly stageFolder: string;
  readonly archiveFolder?: string;
  readonly errorFolder: string;
}

/** A folder that a service needs and does not name lies under the data folder. */
export function workFolders(
  { ref }: ProxyService,
  named: {
    stageDirectory?: string;
    archiveDirectory?: string;
    errorDirectory?: string;
    afterRead: string;
    passByReference?: boolean;
  },
  environment: Environment,
): WorkFolders {
  const own = `${ref.replace(/[^\w.-]+/g, '_').slice(-80)}-${digest(ref).slice(0, 8)}`;
  const folder = (given: string | undefined, purpose: string): string =>
    given?.trim()
      ? localFolder(given, environment)
      : posix.join(environment.dataDirectory.replaceAll('\\', '/'), 'polled', own, purpose);
  return {
    stageFolder: folder(named.stageDirectory, 'stage'),
    archiveFolder:
      named.afterRead === 'archive' || named.passByReference ? folder(named.archiveDirectory, 'archive') : undefined,
    errorFolder: folder(named.errorDirectory, 'error'),
  };
}

/** A finished file that lands in the polled folder would be taken again. `polled` is on this machine. */
export function requireApart(polled: string, { archiveFolder, errorFolder }: WorkFolders): void {
  if (polled === archiveFolder || polled === errorFolder) {
    throw invalid('Its archive and error folders must not be the folder that it polls');
  }
}
