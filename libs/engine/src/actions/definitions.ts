import type { ActionType } from '@busway/model';
import type { DefinitionOf } from '../flow/step';
import { alert } from './alert';
import { assign } from './assign';
import { callout } from './callout';
import { deleteAction } from './delete';
import { forEach } from './for-each';
import { headers } from './headers';
import { ifAction } from './if';
import { insert } from './insert';
import { java } from './java';
import { log } from './log';
import { mfl } from './mfl';
import { nxsd } from './nxsd';
import { dynamicPublish, publish } from './publish';
import { raise } from './raise';
import { rename } from './rename';
import { replace } from './replace';
import { reply } from './reply';
import { report } from './report';
import { resume } from './resume';
import { dynamicRoute, route } from './route';
import { routingOptions } from './routing-options';
import { script } from './script';
import { skip } from './skip';
import { switchAction } from './switch';
import { take } from './take';
import { unsupported } from './unsupported';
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
