import { SettingError } from '@busway/cluster/settings';
import { CommanderError } from 'commander';

/** Ends a command with a message and no stack trace. Status 1: the project has problems. Status 2: wrong usage. */
export class CommandFailure extends Error {
  constructor(
    message: string,
    readonly status: 1 | 2 = 1,
  ) {
    super(message);
  }
}

const systemErrors: Record<string, string> = {
  ENOENT: 'There is no such file or folder',
  EACCES: 'Permission is denied',
  EPERM: 'Permission is denied',
  EISDIR: 'This is a folder, not a file',
  ENOTDIR: 'A file stands where a folder is needed',
  EEXIST: 'A file stands where a folder is needed',
  ENOSPC: 'The disk is full',
  EROFS: 'The file system is read-only',
};

/** Prints what went wrong and gives the exit status. Only a fault in Busway itself shows its stack. */
export async function explainFailure(error: unknown): Promise<number> {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const { message, code = '', path, stack } = Object(error) as NodeJS.ErrnoException;
  const say = (text: string, status: number): number => {
    process.stderr.write(`${text}\n`);
    return status;
  };
  if (error instanceof CommandFailure) return say(message, error.status);
  if (error instanceof SettingError) return say(message, 2);
  if (path && Object.hasOwn(systemErrors, code)) return say(`${path}: ${systemErrors[code]}.`, 2);
  if (error instanceof (await import('@busway/projects')).ProjectError) return say(message, 1);
  return say(`Busway failed. This is not your mistake; please report it.\n${stack ?? String(error)}`, 1);
}
