import { kindOfFile } from '@busway/osb';
import { ProjectError } from './error';
import { listSources, nameOf, type ProjectInput, type SourceFile } from './sources';
import { filesToZip } from './zip';

const MARKERS = /^(ExportInfo|\.project|servicebus\.sboverview)$|\.(jpr|ya?ml)$/i;

/** One zip that loads as these inputs do, with only the files that can matter. */
export async function packProjects(inputs: readonly ProjectInput[]): Promise<Uint8Array> {
  const files = new Map<string, Uint8Array>();
  inputs.forEach((input, index) => {
    const add = ({ path, damage, read }: SourceFile): void => {
      if (damage) throw new ProjectError(damage);
      if (kindOfFile(path) || MARKERS.test(nameOf(path)))
        files.set(inputs.length > 1 ? `${index + 1}/${path}` : path, read());
    };
    listSources(input).forEach(add);
  });
  return filesToZip(files);
}
