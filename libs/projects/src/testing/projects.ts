import type { Bundle } from '@busway/model';
import { filesToZip, loadProjects, type LoadOptions, withoutDesignerIds } from '../index';

export type Files = Record<string, string | Uint8Array>;

export const zipOf = async (files: Files, name = 'all.zip') => ({
  name,
  bytes: await filesToZip(new Map(Object.entries(files))),
});
export const load = async (files: Files, options?: LoadOptions) => loadProjects([await zipOf(files)], options);
export const refsOf = ({ resources }: Bundle) => resources.map(({ kind, ref }) => `${kind} ${ref}`).sort();

/** The resources without their places in files. */
export function meaningOf({ resources }: Bundle): unknown {
  const sorted = resources
    .map(withoutDesignerIds)
    .sort((a, b) => `${a.ref} ${a.kind}`.localeCompare(`${b.ref} ${b.kind}`));
  return JSON.parse(
    JSON.stringify(sorted, (key, value) => (/^(line|column|file|firstLine)$/.test(key) ? undefined : value)),
  );
}

export const proxyXml = (uri: string, target: string) =>
  `<proxyServiceEntry><coreEntry><invoke ref="${target}"/></coreEntry>
   <endpointConfig><provider-id>http</provider-id><URI><value>${uri}</value></URI></endpointConfig></proxyServiceEntry>`;

export const businessXml = (uri: string) =>
  `<businessServiceEntry><coreEntry/><endpointConfig><provider-id>http</provider-id><URI><value>${uri}</value></URI></endpointConfig></businessServiceEntry>`;

export function exportOf(entries: Record<string, [ref: string, typeId: string, text: string]>): Files {
  const items = Object.entries(entries).map(
    ([entry, [ref, typeId]]) =>
      `<exportedItemInfo instanceId="${ref}" typeId="${typeId}"><properties><property name="jarentryname" value="${entry}"/></properties></exportedItemInfo>`,
  );
  const files = Object.entries(entries).map(([entry, [, , text]]) => [entry, text]);
  return { ExportInfo: `<xml-fragment>${items.join('')}</xml-fragment>`, ...Object.fromEntries(files) };
}
