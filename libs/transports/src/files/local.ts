import { createReadStream } from 'node:fs';
import { link, lstat, mkdir, open, readdir, rename, unlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { codeOf } from '../failure';
import { type Entry, type FilePlace, type FileStore, writeWhole } from './store';

export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

/** Makes a new name survive a power cut. Windows and some network file systems cannot do it. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r').catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

export const localStore: FileStore = {
  async list(folder) {
    const entries: Entry[] = [];
    for (const name of await readdir(folder)) {
      const stats = await lstat(join(folder, name)).catch(unlessMissing);
      if (!stats?.isFile() && !stats?.isDirectory()) continue;
      entries.push({ name, isFolder: stats.isDirectory(), size: stats.size, modifiedMs: stats.mtimeMs });
    }
    return entries;
  },
  read: (path, sink) => pipeline(createReadStream(path), sink),
  async write(path, content, append) {
    const file = await open(path, append ? 'a' : 'w');
    try {
      await writeFile(file, 'file' in content ? createReadStream(content.file) : content);
      await file.sync();
    } finally {
      await file.close();
    }
  },
  async rename(from, to) {
    await rename(from, to);
    await syncFolder(dirname(to));
  },
  async renameIfFree(from, to) {
    try {
      await link(from, to);
    } catch (error) {
      // A file system without links leaves a moment between the look and the rename.
      if (codeOf(error) === 'EEXIST' || (await lstat(to).catch(unlessMissing))) return false;
      await localStore.rename(from, to);
      return true;
    }
    await unlink(from);
    await syncFolder(dirname(to));
    return true;
  },

  remove: (path) => unlink(path),
  makeFolder: async (path) => void (await mkdir(path, { recursive: true })),
};

export const localPlace: FilePlace = { use: (work) => work(localStore) };

/** Across file systems the original goes only once its copy is whole. */
export async function moveLocal(from: string, to: string): Promise<void> {
  await localStore.makeFolder(dirname(to));
  try {
    await localStore.rename(from, to);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    await writeWhole(localStore, to, { file: from });
    await unlink(from);
  }
}
