import type { ResourceName } from '@busway/deployments';
import type { Bundle, Resource } from '@busway/model';
import { ApiError } from './route';

export async function textOf(resource: Resource): Promise<string | undefined> {
  return 'text' in resource ? resource.text : undefined;
}

export async function resourceFromText(_bundle: Bundle, _name: ResourceName, _text: string): Promise<Resource> {
  throw new ApiError(501, 'not-implemented', 'Give the resource as its model.');
}

export async function exportArchive(_bundle: Bundle, _project: string | undefined): Promise<Uint8Array> {
  throw new ApiError(501, 'not-implemented', 'Projects cannot be exported.');
}
