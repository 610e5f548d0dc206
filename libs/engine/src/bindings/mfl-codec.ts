import type { MessageType } from '@busway/model';
import type { Program } from '../program';
import { unrunnable } from '../unrunnable';
import type { Codec } from './binding';

export function mflCodec(_program: Program, _type: MessageType): Codec {
  throw unrunnable('unsupported', 'unsupported-binding', 'MFL messages are not implemented');
}
