import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ProjectFiles } from './convert';
import { ProjectError } from './error';

/** Writes nothing if any of the files is there already, unless it may overwrite. */
export function writeFiles(directory: string, files: ProjectFiles, { overwrite = false } = {}): void {
  const existing = overwrite ? undefined : [...files.keys()].find((path) => existsSync(join(directory, path)));
  if (existing)
    throw new ProjectError(
      `${join(directory, existing)} is already there. Choose another folder, or add --force to overwrite.`,
    );
  for (const [path, content] of files) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), content);
  }
}
