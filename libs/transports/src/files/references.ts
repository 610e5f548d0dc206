import { basename, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { resourcesOfKind } from '@busway/model';
import type { Environment } from '../environment';
import { TransportError } from '../failure';
import { workFolders } from './folders';

/**
 * The file behind a reference. Any message can hold a `binary-content` element, so a reference counts only if it names
 * a file that a pass-by-reference proxy has taken.
 */
export function referredFile(uri: string, environment: Environment): string {
  const folders = environment.shared('reference folders', () =>
    resourcesOfKind(environment.bundle, 'proxy').flatMap((proxy) => {
      const { transport } = proxy;
      if (!('passByReference' in transport) || !transport.passByReference) return [];
      return [resolve(workFolders(proxy, transport, environment).archiveFolder!) + sep];
    }),
  );
  const file = uri.startsWith('file:///') ? resolve(fileURLToPath(uri)) : '';
  if (basename(file).startsWith('bw1-') && folders.some((folder) => file.startsWith(folder))) return file;
  throw new TransportError('refused', `${uri} is not a file that a proxy passed by reference`);
}
