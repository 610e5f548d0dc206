import type { ActionType } from '@busway/model';
import type { DefinitionOf } from '../flow/step';
import { assign } from './assign';
import { callout } from './callout';
import { forEach, ifAction, raise, reply, resume, skip, switchAction, unsupported } from './control';
import { deleteAction } from './delete';
import { headers } from './headers';
import { insert } from './insert';
import { java } from './java';
import { mfl } from './mfl';
import { nxsd } from './nxsd';
import { dynamicPublish, publish } from './publish';
import { rename } from './rename';
import { replace } from './replace';
import { alert, log, report } from './reporting';
import { dynamicRoute, route } from './route';
import { routingOptions } from './routing-options';
import { script } from './script';
import { take } from './take';
import { validate } from './validate';

export const actionDefinitions: { readonly [Type in ActionType]: DefinitionOf<Type> } = {
  alert,
  assign,
  callout,
  delete: deleteAction,
  dynamicPublish,
  dynamicRoute,
  forEach,
  headers,
  if: ifAction,
  insert,
  java,
  log,
  mfl,
  nxsd,
  publish,
  raise,
  rename,
  replace,
  reply,
  report,
  resume,
  route,
  routingOptions,
  script,
  skip,
  switch: switchAction,
  take,
  unsupported,
  validate,
};
