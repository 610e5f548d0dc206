import { kindOfFile } from '@busway/osb';
import { ProjectError } from './error';
import { listSources, nameOf, type ProjectInput, type SourceFile } from './sources';
import { filesToZip } from './zip';

const READ_BY_NAME = /^(ExportInfo|\.project|servicebus\.sboverview)$|\.(jpr|ya?ml)$/i;
const PACKED = /^[^/]+\/busway-input-(\d+)\//;

/** One zip that loads as these inputs do, with only the files that can matter. */
export async function packProjects(inputs: readonly ProjectInput[]): Promise<Uint8Array> {
  const files = new Map<string, Uint8Array>();
  for (const [index, input] of inputs.entries()) {
    for (const { path, damage, read } of listSources(input)) {
      if (damage) throw new ProjectError(damage);
      const name = inputs.length > 1 ? `busway-input-${index + 1}/${path}` : path;
      if (kindOfFile(path) || READ_BY_NAME.test(nameOf(path))) files.set(name, read());
      // The layout asks only whether a folder has Java in it.
      else if (/\.(java|class)$/.test(path)) files.set(name.replace(/[^/]+$/, 'Any.java'), new Uint8Array());
    }
  }
  return filesToZip(files);
}

/** Gives back the inputs that `packProjects` put into one zip, for their order decides which export wins. */
export function splitPacked(sources: SourceFile[]): SourceFile[][] {
  const inputs = new Map<number, SourceFile[]>();
  for (const source of sources) {
    const match = PACKED.exec(source.path);
    if (!match) return [sources];
    const files = inputs.get(Number(match[1])) ?? [];
    files.push({ ...source, path: source.path.slice(match[0].length) });
    inputs.set(Number(match[1]), files);
  }
  return [...inputs].sort(([a], [b]) => a - b).map(([, files]) => files);
}
