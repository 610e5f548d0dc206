import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { extensionOf, kindOfFile, withoutExtension } from '@busway/osb';
import { ProjectError } from './error';
import { openZip } from './zip';

/** A folder, archive or file on disk, or the bytes of one. */
export type ProjectInput = string | { readonly name: string; readonly bytes: Uint8Array };

export const projectLimits = {
  maxFileBytes: 128 * 1024 * 1024,
  /** For one archive, with the archives inside it. */
  maxUnpackedBytes: 1024 * 1024 * 1024,
  maxEntries: 200_000,
  maxArchiveDepth: 4,
};

export interface SourceFile {
  /** Begins with the name of the input, and goes through archives as if they were folders. */
  readonly path: string;
  /** As users see it. */
  readonly file: string;
  readonly diskPath?: string;
  /** Why an archive in a folder could not be opened. */
  readonly damage?: string;
  read(): Uint8Array;
}

export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

const SKIPPED = /^(\.(?!project$).*|node_modules|__MACOSX|XSLNonDeployedFiles)$/;
const isArchive = (path: string): boolean => /^(jar|zip|sbar)$/.test(extensionOf(path));
const mebibytes = (bytes: number): string => `${bytes / 1024 / 1024} MiB`;

function reasonOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return (
    { ENOENT: 'there is no such file or folder', EACCES: 'permission is denied', EISDIR: 'it is a folder' }[
      code ?? ''
    ] ?? message
  );
}

function onDisk<Result>(path: string, act: () => Result): Result {
  try {
    return act();
  } catch (error) {
    throw error instanceof ProjectError ? error : new ProjectError(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
}

export function readInput(input: ProjectInput, maxBytes = projectLimits.maxFileBytes): Uint8Array {
  if (typeof input !== 'string') return input.bytes;
  return onDisk(input, () => {
    if (statSync(input).size > maxBytes)
      throw new ProjectError(`${input} is larger than the limit of ${mebibytes(maxBytes)}.`);
    return readFileSync(input);
  });
}

function unpack(
  archive: SourceFile,
  used: { bytes: number; entries: number },
  depth: number,
  mount = archive.path,
): SourceFile[] {
  const refuse = (reason: string): never => {
    throw new ProjectError(`${archive.file} is refused: ${reason}. Unpack it, and give the folder.`);
  };
  const { maxArchiveDepth, maxEntries, maxFileBytes, maxUnpackedBytes } = projectLimits;
  if (depth > maxArchiveDepth) refuse(`archives are nested beyond the limit of ${maxArchiveDepth}`);
  const entries = openZip(archive.read(), archive.file);
  const isExport = entries.some(({ name }) => name === 'ExportInfo');
  const holdsServices = entries.some(({ name }) => /\.(proxy|biz|bix|pipeline)$|(^|\/)ExportInfo$/i.test(name));
  if (mount === archive.path && extensionOf(archive.path) === 'jar' && !holdsServices) return [archive];
  for (const { name, size } of entries) {
    if (size > maxFileBytes) refuse(`${name} unpacks beyond the limit of ${mebibytes(maxFileBytes)} for one file`);
    if ((used.bytes += size) > maxUnpackedBytes)
      refuse(`it unpacks beyond the limit of ${mebibytes(maxUnpackedBytes)}`);
    if (++used.entries > maxEntries) refuse(`it has more files than the limit of ${maxEntries}`);
  }
  return entries.flatMap(({ name, read }) => {
    const steps = name.split('/').filter((step) => step && step !== '.');
    if (!isExport && steps.some((step) => SKIPPED.test(step))) return [];
    const file = { path: [mount, ...steps].join('/'), file: `${archive.file}!${name}`, read };
    return isArchive(name) && !isExport ? unpack(file, used, depth + 1) : file;
  });
}

function walk(directory: string, path: string, file: string, visited: Set<string>, found: SourceFile[]): void {
  const real = realpathSync(directory);
  if (visited.has(real)) return;
  visited.add(real);
  const entries = onDisk(directory, () => readdirSync(directory, { withFileTypes: true }));
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (SKIPPED.test(entry.name)) continue;
    const diskPath = join(directory, entry.name);
    const type = entry.isSymbolicLink() ? statSync(diskPath, { throwIfNoEntry: false }) : entry;
    const name = entry.name.normalize();
    const source = { path: `${path}/${name}`, file: file + entry.name, diskPath, read: () => readInput(diskPath) };
    if (type?.isDirectory()) walk(diskPath, source.path, `${source.file}/`, visited, found);
    else if (type?.isFile()) for (const item of isArchive(name) ? unpackInFolder(source) : [source]) found.push(item);
  }
}

/** One bad archive among many must not hide the rest of an estate. */
function unpackInFolder(archive: SourceFile): SourceFile[] {
  try {
    return unpack(archive, { bytes: 0, entries: 0 }, 1);
  } catch (error) {
    if (error instanceof ProjectError) return [{ ...archive, damage: error.message }];
    throw error;
  }
}

/** Lists every file of an input, and reads none but archives. */
export function listSources(input: ProjectInput): SourceFile[] {
  const diskPath = typeof input === 'string' ? resolve(input) : undefined;
  const name = basename(diskPath ?? (input as { name: string }).name) || 'project';
  if (diskPath && onDisk(input as string, () => statSync(diskPath)).isDirectory()) {
    const found: SourceFile[] = [];
    onDisk(input as string, () => walk(diskPath, name, '', new Set(), found));
    return found;
  }
  const source = { path: name, file: name, diskPath, read: () => readInput(input, projectLimits.maxUnpackedBytes) };
  if (!isArchive(name) && (kindOfFile(name) || /\.ya?ml$/i.test(name))) {
    return [{ ...source, path: `${(diskPath && basename(dirname(diskPath))) || 'project'}/${name}` }];
  }
  return unpack({ ...source, path: '' }, { bytes: 0, entries: 0 }, 1, withoutExtension(name) || 'project');
}
