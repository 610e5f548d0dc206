import type { Service } from '@busway/model';
import type { Program } from '../program';
import type { Binding } from './binding';
import { messagingBinding, xmlBinding } from './plain';
import { restBinding } from './rest';
import { soapBinding } from './soap';

function compileBinding(program: Program, { binding }: Service): Binding {
  switch (binding.type) {
    case 'soap':
      return soapBinding(program, binding);
    case 'xml':
      return xmlBinding(program, binding);
    case 'messaging':
      return messagingBinding(program, binding);
    case 'rest':
    case 'mappedRest':
      return restBinding(program, binding);
  }
}

export function bindingOf(program: Program, service: Service): Binding {
  return program.once(compileBinding, service);
}

/** For a service whose own binding cannot run: enough to check its flow, and to tell its callers why. */
export function standInBinding(program: Program): Binding {
  return xmlBinding(program, { type: 'xml' });
}
