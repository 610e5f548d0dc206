import type { BindingOf, MessageType } from '@busway/model';
import type { Program } from '../program';
import { once, unrunnable } from '../unrunnable';
import type { Binding, Codec } from './binding';
import { contractMethods, contractOf } from './contract';
import { mflCodec } from './mfl-codec';
import { binaryCodec, NO_MESSAGE, noMessageCodec, textCodec, xmlCodec } from './plain-codecs';
import { compileSelector } from './selector';
import { wrapped } from './wrappers';

/** OSB answers 500 with no payload. A caller whose own message was refused is told why, since it could not find out. */
export const plainFault: Binding['systemFault'] = ({ options }, _summary, xml, exchange) =>
  options.client || options.cause ? xmlCodec.encode(wrapped('1.1', xml), exchange) : NO_MESSAGE;

export function xmlBinding(program: Program, config: BindingOf<'xml'>): Binding {
  const contract = contractOf(program, config);
  const selector = once(() => {
    const operations = contract()?.binding.operations;
    return operations && compileSelector(config.selector ?? { by: 'payload-type', keys: {} }, operations);
  });
  return {
    ...contractMethods(contract),
    version: '1.1',
    isSoap: false,
    request: xmlCodec,
    response: xmlCodec,
    select: (message, parts) => ({ operation: selector()?.(message, parts) }),
    systemFault: plainFault,
  };
}

function codecOf(program: Program, type: MessageType): Codec {
  if (type.format === 'java') {
    throw unrunnable(
      'unsupported',
      'unsupported-binding',
      'Messages that are serialised Java objects are not implemented',
    );
  }
  if (type.format === 'mfl') return mflCodec(program, type);
  return { none: noMessageCodec, text: textCodec, xml: xmlCodec, binary: binaryCodec }[type.format];
}

export function messagingBinding(program: Program, config: BindingOf<'messaging'>): Binding {
  return {
    version: '1.1',
    isSoap: false,
    request: codecOf(program, config.request),
    response: codecOf(program, config.response),
    operations: () => [],
    isOneWay: () => config.response.format === 'none',
    select: () => ({}),
    systemFault: plainFault,
  };
}
