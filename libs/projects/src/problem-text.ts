import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Problem } from '@busway/model';
import { decodeFile } from '@busway/xml';
import { describeProblem } from './error';
import { type ProjectInput, readInput } from './sources';
import { openZip } from './zip';

function readSource(input: ProjectInput, file: string): { shown: string; text: string } | undefined {
  try {
    const inFolder = typeof input === 'string' && statSync(input).isDirectory();
    const [outer, ...entries] = file.split(/(?<=\.(?:jar|zip|sbar))!/i);
    if (!inFolder && basename(typeof input === 'string' ? input : input.name) !== outer) return undefined;
    let bytes = readInput(inFolder ? join(input, outer) : input);
    for (const entry of entries)
      bytes = openZip(bytes, file)
        .find(({ name }) => name === entry)!
        .read();
    return { shown: inFolder ? join(input, file) : file, text: decodeFile(bytes) };
  } catch {
    // The file is in another input, or cannot be read, which is the problem itself.
    return undefined;
  }
}

/** `file:line:column: message`, the line itself, and what to do. `file` is that of a resource loaded from these inputs. */
export function formatProblem(inputs: readonly ProjectInput[], file: string, problem: Problem): string {
  const sources = inputs.flatMap((input) => readSource(input, file) ?? []);
  return sources.length === 1
    ? describeProblem(sources[0].shown, problem, sources[0].text)
    : describeProblem(file, problem);
}
