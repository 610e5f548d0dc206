import { createBundle, projectOf, type Bundle } from '@busway/model';
import { loadProjects, ProjectError } from '@busway/projects';
import { holds, type Identity } from '../authenticator';
import { ApiError, type Call } from './route';
import { withKnownSecrets } from './secrets';

const noSite = JSON.stringify(createBundle().site);

/** Only an administrator's upload may read the console's environment. */
export async function readUpload(
  { upload, user, administration }: Call,
  { withoutSite = false } = {},
): Promise<Bundle> {
  if (upload.subarray(0, 2).toString() !== 'PK')
    throw new ApiError(422, 'invalid', 'The body must be a zip or a configuration jar.');
  try {
    return await loadProjects([{ name: 'upload.zip', bytes: upload }], {
      env: holds(user, 'administrator') ? process.env : {},
      withoutSite,
      warn: (message) => administration.runtime.log.warn(message),
    });
  } catch (error) {
    throw error instanceof ProjectError ? new ApiError(422, 'invalid', error.message) : error;
  }
}

/** The live bundle with the incoming projects in place of those of the same name, and the incoming site if there is one. */
export function withProjects(live: Bundle, incoming: Bundle, user: Identity): Bundle {
  const project = ({ ref }: { ref: string }): string => projectOf(ref).toLowerCase();
  const replaced = new Set([...incoming.resources, ...incoming.unread].map(project));
  const site = JSON.stringify(incoming.site);
  if (replaced.size === 0 && site === noSite)
    throw new ApiError(422, 'invalid', 'There is no project in what was sent.');
  if (site !== noSite && site !== JSON.stringify(live.site) && !holds(user, 'administrator')) {
    throw new ApiError(403, 'forbidden', 'Only an administrator may change busway.yaml.');
  }
  const kept = (resource: { ref: string }): boolean => !replaced.has(project(resource));
  return {
    ...live,
    resources: [
      ...live.resources.filter(kept),
      ...incoming.resources.map((resource) => withKnownSecrets(live, resource)),
    ],
    unread: [...live.unread.filter(kept), ...incoming.unread],
    site: site === noSite ? live.site : incoming.site,
  };
}
