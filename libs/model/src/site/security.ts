import { z } from 'zod';
import { mapOf, secret, text } from '../fields';

const credentialSchema = z.strictObject({ username: text('The user name.'), password: secret('The password.') });

/** The sections of busway.yaml that hold logins, keys and trust. */
export const securitySections = {
  credentials: mapOf(credentialSchema, 'Logins by the ref of a service account or server, or by csf-key.'),
};
