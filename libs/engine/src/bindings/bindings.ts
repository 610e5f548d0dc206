import type { Service } from '@busway/model';
import type { Program } from '../program';
import { withAttachments } from './attachments';
import type { Binding } from './binding';
import { mappedRestBinding } from './mapped-rest';
import { nativeRestBinding } from './native-rest';
import { messagingBinding, xmlBinding } from './plain';
import { soapBinding } from './soap';

function compileBinding(program: Program, service: Service): Binding {
  const { binding } = service;
  const mtom = 'mtom' in service ? service.mtom : undefined;
  switch (binding.type) {
    case 'soap':
      return withAttachments(soapBinding(program, binding), mtom);
    case 'xml':
      return withAttachments(xmlBinding(program, binding), mtom);
    case 'messaging':
      return withAttachments(messagingBinding(program, binding), mtom);
    case 'rest':
      return nativeRestBinding(program, binding, service);
    case 'mappedRest':
      return mappedRestBinding(program, binding, service.ref);
  }
}

export function bindingOf(program: Program, service: Service): Binding {
  return program.once(compileBinding, service);
}

/** For a service whose own binding cannot run: enough to check its flow, and to tell its callers why. */
export function standInBinding(program: Program): Binding {
  return xmlBinding(program, { type: 'xml' });
}
