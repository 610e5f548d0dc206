import { type Bundle, bundleSchema, mapSecrets, resourceSchema, serviceOverrideSchema } from '@busway/model';
import type { z } from 'zod';
import type { OperationalState } from './settings';

const PASSWORD_IN_URL = /:\/\/[^/"@:\s]*:[^/"@\s]+@/;

const marks = <Value>(schema: z.ZodType, value: Value): boolean =>
  mapSecrets(schema, value, (secret) => `${secret}.`) !== value;

/** `json` is the text that would be stored. What holds no secret is stored as it is, and needs no key. */
export const bundleHoldsSecrets = (bundle: Bundle, json: string): boolean =>
  PASSWORD_IN_URL.test(json) || marks(bundleSchema, bundle);

export const resourcesHoldSecrets = (resources: readonly unknown[], json: string): boolean =>
  PASSWORD_IN_URL.test(json) || resources.some((resource) => marks(resourceSchema, resource));

export const settingsHoldSecrets = ({ services, destinations }: OperationalState, json: string): boolean =>
  resourcesHoldSecrets(Object.values(destinations), json) ||
  Object.values(services).some((override) => marks(serviceOverrideSchema, override));
