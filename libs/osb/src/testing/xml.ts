import type { ResourceKind, ResourceOf } from '@busway/model';
import { kindOfFile, readResource, type ResourceFile } from '../index';

const NAMESPACES = `xmlns="http://www.bea.com/wli/sb/pipeline/config" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xmlns:pub="http://www.bea.com/wli/sb/stages/publish/config" xmlns:f="urn:ferry"`;

export const entry = (root: string, content: string) => `<${root} ${NAMESPACES}>\n${content}</${root}>`;
export const query = (text: string) => `<xqueryText>${text}</xqueryText>`;
export const assign = (name: string, text: string, id = '') =>
  `<assign varName="${name}"><id>${id}</id><expr>${query(text)}</expr></assign>`;

export const pipelineOf = (actions: string) =>
  entry(
    'pipelineEntry',
    `<coreEntry><binding type="Any XML"/></coreEntry><router><pipeline type="request" name="in"><stage name="S"><actions>
${actions}</actions></stage></pipeline><flow><pipeline-node name="P"><request>in</request></pipeline-node></flow></router>`,
  );

export const endpoint = (provider: string, uri: string, specific = '', more = '') =>
  `<endpointConfig><provider-id>${provider}</provider-id><URI><value>${uri}</value></URI>${more}
   <provider-specific>${specific}</provider-specific></endpointConfig>`;

export function read<Kind extends ResourceKind>(
  file: string,
  text: string,
  { template, ...rest }: Partial<ResourceFile> & { template?: string } = {},
) {
  const source = {
    kind: kindOfFile(file)!,
    ref: 'Ferry/X',
    file,
    bytes: Buffer.from(text),
    generation: '12c' as const,
    ...rest,
  };
  return readResource(source, () => (template ? Buffer.from(template) : undefined)) as ResourceOf<Kind>;
}
